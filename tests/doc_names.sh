#!/bin/sh
# Usage: doc_names.sh PAGE...
# Prints what Markdown pages name that does not exist. Run it at the top of the source tree.
# Outside fenced blocks it checks:
#
#   [text](PATH#HEADING)   the file, from the page's directory, and the heading in it
#   `src/...`, `ui/...`    a file, a directory or a pattern of the source tree
#   `function()`           on a page of internals/: in the file that its line last named, or else
#                          anywhere in the sources
set -eu

# Prints a page's names as lines of LINE KIND NAME [FILE].
names_in() {
    awk '
        /^ *```/ { fenced = !fenced }
        fenced { next }
        {
            file = ""
            for (rest = $0; match(rest, /`[^`]*`|\]\([^)]*\)/); rest = after) {
                name = substr(rest, RSTART + 1, RLENGTH - 2)
                after = substr(rest, RSTART + RLENGTH)
                if (sub(/^\(/, "", name) && substr(rest, RSTART, 1) == "]") {
                    if (name !~ /^https?:/) print NR, "link", name
                } else if (name ~ /^(src|ui|isa|tests|tools|mk|programs|configs|docs)\/[^ A-Z]*$/) {
                    print NR, "path", name
                    if (name ~ /\/[a-z_0-9]*\.[ch]$/) file = name
                } else if (sub(/\(\)$/, "", name) && name ~ /^[a-z_0-9]+$/ && FILENAME ~ /internals/)
                    print NR, "function", name, file
            }
        }' "$1"
}

# has_heading PAGE ANCHOR
has_heading() {
    sed -n 's/^#\{1,\} //p' "$1" | tr 'A-Z ' 'a-z-' | tr -cd 'a-z0-9_\n-' | grep -qxF -- "$2"
}

# exists PAGE KIND NAME FILE
exists() {
    case $2 in
    link)
        target=$(dirname "$1")/${3%%#*}
        [ -n "${3%%#*}" ] || target=$1
        [ -e "$target" ] && { [ "$3" = "${3#*#}" ] || has_heading "$target" "${3#*#}"; }
        ;;
    path)
        # shellcheck disable=SC2086 # a pattern is to be expanded
        set -- $3
        [ -e "$1" ]
        ;;
    function)
        # A definition or a declaration starts in the first column, and a call does not.
        # shellcheck disable=SC2086 # the default is several directories
        grep -rqsE "^([A-Za-z].*[ *])?$3\\(" ${4:-src ui isa tests}
        ;;
    esac
}

for page; do
    names_in "$page" | while read -r line kind name file; do
        exists "$page" "$kind" "$name" "$file" || echo "$page:$line: no $kind $name${file:+ in $file}"
    done
done
