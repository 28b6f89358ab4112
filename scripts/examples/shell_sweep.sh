#!/bin/sh
# A sweep as a plain loop: how many iterations gm takes with each step rule.
#
#     shell_sweep.sh PROBLEM
set -eu
problem=${1:?usage: shell_sweep.sh PROBLEM}

echo step,iterations,objective
for step in constant exact armijo adaptive bb; do
    # Exit 1 means that a limit was reached, and is still worth a row.
    trace=$(gmsolve -q --method gm --step $step "$problem") || [ $? -eq 1 ]
    echo "$trace" | tail -n 1 | cut -d, -f1,4 | sed "s/^/$step,/"
done
