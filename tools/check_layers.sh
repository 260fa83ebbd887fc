#!/bin/sh
# Usage: check_layers.sh OBJECT_DIRECTORY FILE...
# Checks that includes point one way, and that the engine can be a library: nothing below ui/ uses
# the terminal, prints, exits or has a variable that two machines would share.
set -eu
objects=$1
shift

# A layer may include those after it. Nothing but base is beneath sl, which stands to one side.
# The guest's ABI header includes nothing, and any layer may include it.
layers='cli ui api study segments parallel sim power core uncore debuginfo guest isa chip sl base'

check_includes() {
    awk -v layers="$layers" '
        function layer_of(path) { sub(/^src\//, "", path); sub(/\/.*/, "", path); return path }
        function complain(cause) { print FILENAME ":" FNR ": " cause }
        BEGIN { for (i = split(layers, names); i > 0; i--) depth[names[i]] = i }
        FNR == 1 {
            own = layer_of(FILENAME)
            if (!(own in depth)) complain(own " is not among the layers in tools/check_layers.sh")
        }
        /^[ \t]*#[ \t]*include[ \t]*"/ {
            split($0, parts, "\"")
            if (parts[2] == "isa/runtime/svp/abi.h") next
            other = layer_of(parts[2])
            if (!(other in depth) || parts[2] ~ /\.\./)
                complain(parts[2] " does not start with a layer")
            else if (depth[other] < depth[own])
                complain(own " may not include " parts[2] ", which is above it")
        }
        /^[ \t]*#[ \t]*include[ \t]*<(.*curses.*|term|termios|histedit)\.h>/ {
            if (depth[own] > depth["ui"]) complain("only ui and cli may use the terminal")
        }' "$1"
}

# base.c tells of a broken invariant on standard error, since there is no caller left to tell.
check_symbols() {
    nm --format=sysv "$objects/${1%.c}.o" | awk -F ' *[|] *' -v file="$1" '
        $7 ~ /^(\.t?data|\.t?bss|\*COM\*)/ && $7 !~ /^\.data\.rel\.ro/ {
            print file ": " $1 " is a mutable global"
        }
        $7 == "*UND*" && !(file == "src/base/base.c" && $1 == "stderr") &&
            $1 ~ /^(__)?(v?printf|puts|putchar|perror|stdout|stderr|v?errx?|v?warnx?|error|exit)(_chk)?$/ {
            print file ": the engine may not use " $1
        }'
}

# Declaring a function of a higher layer by hand would get round the check of includes.
check_calls() {
    for file; do
        case $file in
        isa/runtime/*) ;;
        src/*.c | isa/*.c | ui/*.c) [ ! -f "$objects/${file%.c}.o" ] || echo "${file%.c}.o" ;;
        esac
    done | (cd "$objects" && xargs -r nm --print-file-name --portability --extern-only) |
        awk -v layers="$layers" '
            BEGIN { for (i = split(layers, names); i > 0; i--) depth[names[i]] = i }
            { own = $1; sub(/^src\//, "", own); sub(/\/.*/, "", own) }
            $3 == "U" { user[++count] = $1; used[count] = $2; from[count] = depth[own]; next }
            depth[own] > home[$2] + 0 { home[$2] = depth[own] }
            END {
                for (i = 1; i <= count; i++)
                    if (used[i] in home && home[used[i]] < from[i])
                        print user[i] " uses " used[i] " of " names[home[used[i]]] ", which is above it"
            }'
}

faults=$(
    check_calls "$@"
    for file; do
        case $file in
        isa/runtime/*) ;;
        src/cli/* | ui/* | src/*.h | isa/*.h) check_includes "$file" ;;
        src/* | isa/*)
            check_includes "$file"
            [ -f "$objects/${file%.c}.o" ] || echo "$file: it has not been compiled"
            check_symbols "$file"
            ;;
        esac
    done
)
[ -z "$faults" ] || {
    echo "$faults" >&2
    exit 1
}
