#compdef gmsolve
# The program itself knows which words may come next.
local previous=${words[CURRENT-1]}
(( CURRENT > 2 )) || previous=
if [[ $PREFIX == --*=* ]]; then
    previous=${PREFIX%%=*}
    compset -P 1 '*='
fi
local -a offered=(${(f)"$(${~words[1]} --complete "${words[2]}" "$previous" 2>/dev/null)"})
[[ $PREFIX == -* ]] || offered=(${offered:#-*})
compadd -a offered && [[ -n $previous ]] || _files
