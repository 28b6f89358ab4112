#!/bin/sh
# A sweep as a plain loop: how many iterations gm takes with each step rule.
#
#     shell_sweep.sh PROBLEM
set -eu

echo step,iterations,objective
for step in constant exact armijo adaptive bb; do
    gmsolve -q --method gm --step $step "$1" | tail -n 1 | cut -d, -f1,4 | sed "s/^/$step,/"
done
