# Completion for gmsolve. The program itself knows which words may come next.
_gmsolve() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} words
    [ "$COMP_CWORD" -gt 1 ] || previous=
    # bash splits --method=agm into three words.
    [ "$previous" != = ] || previous=${COMP_WORDS[COMP_CWORD - 2]}
    [ "$current" != = ] || current=
    words=$("${COMP_WORDS[0]/#\~/$HOME}" --complete "${COMP_WORDS[1]}" "$previous" 2>/dev/null)
    # Options are offered only after a dash; with nothing to offer, bash falls back on file names.
    [[ $current == -* ]] || words=$(grep -v '^-' <<<"$words")
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
    if [ "$COMP_CWORD" -eq 1 ]; then
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "${COMP_WORDS[1]}")
    fi
}
complete -o default -o filenames -F _gmsolve gmsolve
