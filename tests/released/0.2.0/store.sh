#!/bin/sh
# Writes stored/ in the current folder. The argument is the release's own tree.
set -eu

cp "$1/problems/houses.csv" "$1/problems/transport.qps" .
printf '%s\n' dose,group,effect,cost 1,a,2.1,3 '2,"b, c",4.2,1' 3,a,NA,4 '4,"b, c",7.9,1' 5,a,10.3,5 \
    6,d,11,9 7,d,14.5,2 >trial.csv
printf '%s\n' group,dose d,1 '"b, c",2.5' >new.csv
printf '%s\n' 'NAME clash' ROWS ' N cost' ' L cap' ' G demand' COLUMNS ' u cost 1 cap 1' ' u demand 1' \
    ' v cost 1 cap 1' RHS ' rhs cap 4 demand 6' ENDATA >clash.mps
printf '%s\n' 'NAME away' ROWS ' N cost' ' E same' COLUMNS ' u cost -1 same 1' ' v same -1' RHS \
    ENDATA >away.mps

fit() {
    gmsolve -q --trace none --intercept --categorical auto --missing drop "$@" trial.csv
}
fit --drop cost -o fit.csv --report report.csv
fit --target effect,cost -o fits.csv
for x in many.mtx many.npy; do gmsolve -q --trace none --target km,price -o $x houses.csv; done
gmsolve -q --target km,price --method gm --max-iter 3 --trace many_trace.csv houses.csv || true
gmsolve -q --trace none -o plan.csv --duals duals.csv transport.qps
for name in clash away; do gmsolve -q --trace none --certificate $name.csv $name.mps || true; done
