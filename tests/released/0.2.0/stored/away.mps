NAME away
ROWS
 N cost
 E same
COLUMNS
 u cost -1 same 1
 v same -1
RHS
ENDATA
