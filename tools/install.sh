#!/bin/sh
# Usage: install.sh install|uninstall BUILD_DIRECTORY VERSION ABI_VERSION
# One list of files serves both. mk/install.mk gives the directories in the environment.
set -eu
action=$1
build=$2
version=$3
soname=libweft.so.$4
umask 022

# Some shells leave the tilde of PREFIX=~/.local as it is.
absolute() {
    case $1 in
    /*) printf '%s\n' "$1" ;;
    \~ | \~/*) printf '%s\n' "$HOME${1#\~}" ;;
    *) printf '%s\n' "$PWD/$1" ;;
    esac
}
root=${DESTDIR:+$(absolute "$DESTDIR")}
prefix=${PREFIX:+$(absolute "$PREFIX")}
bin=$(absolute "$BINDIR")
lib=$(absolute "$LIBDIR")
include=$(absolute "$INCLUDEDIR")
data=$(absolute "$DATADIR")
zsh=$(absolute "$ZSHDIR")
doc=$data/doc/weft

# put MODE SOURCE DESTINATION
put() {
    if [ "$action" = uninstall ]; then
        rm -f -- "$root$3"
    else
        install -D -m "$1" -- "$2" "$root$3"
    fi
}

# put_link TARGET DESTINATION
put_link() {
    rm -f -- "$root$2"
    [ "$action" = uninstall ] || ln -s -- "$1" "$root$2"
}

# put_output DESTINATION COMMAND...
put_output() {
    destination=$1
    shift
    [ "$action" = uninstall ] || "$@" >"$scratch"
    put 644 "$scratch" "$destination"
}

# A directory as pkg-config reads it: below ${prefix} where it can be, and with its spaces escaped.
pkg_config_path() {
    case $1 in
    "$prefix"/*) printf '%s\n' "\${prefix}${1#"$prefix"}" ;;
    *) printf '%s\n' "$1" ;;
    esac | sed 's/[ "#'\''\\]/\\&/g'
}

pkg_config_file() {
    cat <<END
prefix=$(pkg_config_path "$prefix")
libdir=$(pkg_config_path "$lib")
includedir=$(pkg_config_path "$include")

Name: libweft
Description: Simulator of microthreaded many-core chips
Version: $version
Cflags: -I\${includedir}
Libs: -L\${libdir} -lweft
Libs.private: -lcjson -ldw -lelf -lm -pthread
END
}

scratch=$(mktemp)
trap 'rm -f "$scratch"' EXIT

put 755 "$build/weft" "$bin/weft"
put_output "$data/man/man1/weft.1" "$build/weft" manual
put 644 packaging/weft.bash "$data/bash-completion/completions/weft"
put 644 packaging/weft.zsh "$zsh/_weft"

put 644 src/api/libweft.h "$include/libweft.h"
# For guests that another compiler builds. A cross compiler must not be shown the host's headers, so
# these have a directory of their own.
put 644 isa/runtime/weft.h "$include/weft/weft.h"
put 644 isa/runtime/svp/abi.h "$include/weft/svp/abi.h"
put 644 "$build/libweft.a" "$lib/libweft.a"
put 644 "$build/$soname" "$lib/$soname"
put_link "$soname" "$lib/libweft.so"
put_output "$lib/pkgconfig/libweft.pc" pkg_config_file

if [ "$action" = uninstall ]; then
    rm -rf -- "$root$doc"
    rmdir -- "$root$include/weft/svp" "$root$include/weft" 2>/dev/null || true
else
    # Laid out as in the source tree, so that the pages' links hold.
    for file in README.md LICENSE docs/*.* docs/*/*.* examples/* screenshots/* programs/*.[ch] \
        programs/lessons/* configs/*.json; do
        [ ! -f "$file" ] || put 644 "$file" "$doc/$file"
    done
fi

if [ -z "$root" ] && [ "$(id -u)" = 0 ] && command -v ldconfig >/dev/null; then
    ldconfig || true
fi
echo "${action}ed weft $version: $root$bin/weft"
