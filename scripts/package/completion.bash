# Completion for gmsolve. The program itself knows which words may come next.
_gmsolve() {
    local previous=${COMP_WORDS[COMP_CWORD - 1]} words
    [ "$COMP_CWORD" -gt 1 ] || previous=
    words=$("${COMP_WORDS[0]}" --complete "${COMP_WORDS[1]}" "$previous" 2>/dev/null)
    # Options are offered only after a dash; with nothing to offer, bash falls back on file names.
    [[ ${COMP_WORDS[COMP_CWORD]} == -* ]] || words=$(grep -v '^-' <<<"$words")
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "${COMP_WORDS[COMP_CWORD]}")
    if [ "$COMP_CWORD" -eq 1 ]; then
        mapfile -t -O "${#COMPREPLY[@]}" COMPREPLY < <(compgen -f -- "${COMP_WORDS[1]}")
    fi
}
complete -o default -o filenames -F _gmsolve gmsolve
