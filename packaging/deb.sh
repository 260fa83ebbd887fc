#!/bin/sh
# Usage: deb.sh BUILD_DIRECTORY VERSION ABI_VERSION
# Builds a Debian package from what `make` has built. It needs no root.
set -eu
umask 022
build=$(cd "$1" && pwd)
version=$2
abi=$3
work=$build/deb
root=$work/debian/weft
doc=$root/usr/share/doc/weft
lib=/usr/lib/$(dpkg-architecture -q DEB_HOST_MULTIARCH)

find_maintainer() {
    case ${DEBEMAIL:-} in
    *\<*\>) echo "$DEBEMAIL" && return ;;
    esac
    address=${DEBEMAIL:-$(git config user.email 2>/dev/null || true)}
    name=${DEBFULLNAME:-$(git config user.name 2>/dev/null || true)}
    [ -n "$address" ] ||
        echo "To name the package's maintainer: make deb DEBEMAIL='NAME <ADDRESS>'" >&2
    echo "${name:-$(id -un)} <${address:-$(id -un)@$(uname -n)}>"
}

# sources_of ARCHIVE UPSTREAM
# Debian repacks a cross library from the UPSTREAM source package, so both are named.
sources_of() {
    path=$(realpath "$(riscv64-linux-gnu-gcc -print-file-name="$1")")
    package=$(dpkg-query --search "$path" | cut -d: -f1)
    # shellcheck disable=SC2016 # dpkg-query expands these
    dpkg-query --show -f '${source:Package} (= ${source:Version})\n${Built-Using}\n' "$package" |
        tr , '\n' | sed -n "s/^ *//; 1p; 1!{/^$2/p}"
}

built_using() {
    { sources_of libc.a glibc && sources_of libgcc.a gcc-; } | paste -sd, -
}

maintainer=$(find_maintainer)
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || stat -c %Y Makefile)}
export SOURCE_DATE_EPOCH

rm -rf "$work"
DESTDIR=$root PREFIX=/usr BINDIR=/usr/bin LIBDIR=$lib INCLUDEDIR=/usr/include DATADIR=/usr/share \
    ZSHDIR=/usr/share/zsh/vendor-completions tools/install.sh install "$build" "$version" "$abi" \
    >/dev/null
install -D -m 644 packaging/debian/lintian-overrides "$root/usr/share/lintian/overrides/weft"
cat packaging/debian/copyright LICENSE >"$doc/copyright"
cp packaging/debian/control "$work/debian/"
cd "$work"

cat >debian/changelog <<END
weft ($version) unstable; urgency=medium

  * Release $version.

 -- $maintainer  $(date -u -R -d "@$SOURCE_DATE_EPOCH")
END
cp debian/changelog "$doc/"
rm "$doc/LICENSE"
gzip -9n "$doc/changelog" "$root/usr/share/man/man1/weft.1"
strip -R .comment -R .note --strip-unneeded "$root/usr/bin/weft" "$root$lib/libweft.so.$abi"
strip -R .comment -R .note --strip-debug -D "$root$lib/libweft.a"

mkdir "$root/DEBIAN"
echo "libweft $abi weft (>= $version)" >"$root/DEBIAN/shlibs"
echo "activate-noawait ldconfig" >"$root/DEBIAN/triggers"
(cd "$root" && find usr -type f -print0 | LC_ALL=C sort -z | xargs -0 md5sum >DEBIAN/md5sums)
dpkg-shlibdeps debian/weft/usr/bin/weft "debian/weft$lib/libweft.so.$abi"
dpkg-gencontrol -Pdebian/weft -Vweft:Maintainer="$maintainer" -Vweft:Built-Using="$(built_using)"

deb=weft_${version}_$(dpkg --print-architecture).deb
dpkg-deb --root-owner-group --build debian/weft "$deb" >/dev/null
mv "$deb" "$build/"
echo "$1/$deb"
