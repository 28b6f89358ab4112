#!/bin/sh
# Writes stored/ in the current folder. The argument is the release's own tree.
set -eu

cp "$1/problems/houses.csv" "$1/problems/transport.qps" .
printf '%s\n' '%%MatrixMarket matrix coordinate real symmetric' '% gmsolve: rhs = 3, 4' \
    '% gmsolve: upper = 0.5, 9' '% gmsolve: x0 = -1' '2 2 3' '1 1 2' '2 1 1' '2 2 3' >box.mtx
gmsolve gen lasso --size 8 --condition 10 -o lasso.mtx
for x in x.mtx x.csv x.npy; do gmsolve -q --intercept --trace none -o $x houses.csv; done
gmsolve -q --trace none -o plan.csv --duals duals.csv transport.qps
gmsolve -q --method apg --max-iter 5 --checkpoint checkpoint.mtx --trace trace.csv lasso.mtx || true
gmsolve sweep -q --vary method=gm,apg --max-iter 5 --trace sweep_trace.csv lasso.mtx >/dev/null
