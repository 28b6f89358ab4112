#!/bin/sh
# Writes the man page from the program's own --help, so that the two cannot drift apart.
#
#     manual.sh PROGRAM
set -eu

# With a heading macro of .SS, it leaves out the groups of options that the main page has.
to_roff() {
    sed -e 's/\\/\\e/g' -e 's/-/\\-/g' | awk -v heading="$1" '
        /^Examples:$/ { examples = ".nf"; next_is_example = 1; next }
        /^$/ { next_is_example = 0; next }
        next_is_example { examples = examples "\n" substr($0, 3); next }
        /^Usage: / { print (heading == ".SH" ? ".SH SYNOPSIS\n" : "") ".B " substr($0, 8)
                     print heading == ".SH" ? ".SH DESCRIPTION" : ".PP"; next }
        /^Subcommands, / { $0 = "Subcommands:" }
        /^[A-Z].*:$/ { skipping = heading == ".SS" && /^(The (problem|set|method)|Reading|Other):/
                       if (!skipping) print heading, (heading == ".SH" ? toupper(substr($0, 1, length - 1)) : $0)
                       else if (!/^Other/) shared = shared (shared ? ", " : "") toupper(substr($0, 1, length - 1))
                       next }
        skipping { next }
        /^  [^ ]/ { line = substr($0, 3); match(line, /  +/)
                    print ".TP\n.B " substr(line, 1, RSTART - 1) "\n\\&" substr(line, RSTART + RLENGTH); next }
        { sub(/^ +/, ""); print "\\&" $0 }
        END { if (shared) print ".PP\nIt also takes options from these sections: " shared "."
              print heading, (heading == ".SH" ? "EXAMPLES" : "Examples:"); print examples "\n.fi" }'
}

printf '.TH GMSOLVE 1 "" "%s"\n.SH NAME\n' "$("$1" --version)"
printf '%s\n' 'gmsolve \- solve quadratic and least-squares problems'
"$1" --help | to_roff .SH
for command in $("$1" --complete '' '' | grep -v '^-'); do
    printf '.SH GMSOLVE %s\n' "$(echo "$command" | tr '[:lower:]' '[:upper:]')"
    "$1" "$command" --help | to_roff .SS
done
printf '%s\n' '.SH SEE ALSO' 'The manual is in' '.I share/doc/gmsolve' 'and example problems are in' \
    '.IR share/gmsolve/problems ,' 'both under the prefix of the installation.'
