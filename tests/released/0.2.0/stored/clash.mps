NAME clash
ROWS
 N cost
 L cap
 G demand
COLUMNS
 u cost 1 cap 1
 u demand 1
 v cost 1 cap 1
RHS
 rhs cap 4 demand 6
ENDATA
