#!/bin/sh
# Usage: check_distro.sh SUITE [CHROOT]
# Runs `make run` and `make test` in a chroot of a release of Debian or Ubuntu, as a newcomer does:
# as an ordinary user who has only make and sudo. The chroot is new, and is removed afterwards,
# unless CHROOT names a directory to keep it in. A second run there builds only what has changed.
#
# MIRROR takes the place of the mirror that apt is set up with, and SUITES narrows the tests.
set -eu

refuse() {
    echo "check-distro: $*" >&2
    exit 1
}

# The archive that this system's own release comes from.
apt_mirror() {
    # shellcheck disable=SC1091
    release=$(. /etc/os-release && echo "$VERSION_CODENAME")
    # shellcheck disable=SC2016 # the field is apt's
    apt-get indextargets --format '$(REPO_URI)' "Codename: $release" 'Component: main' | head -n 1
}

inside() {
    chroot "$root" env -i PATH=/usr/sbin:/usr/bin:/sbin:/bin LANG=C.UTF-8 TERM=xterm "$@"
}

make_chroot() {
    [ -n "${MIRROR:-}$(apt_mirror)" ] || apt-get update -qq || true
    mirror=${MIRROR:-$(apt_mirror)}
    [ -n "$mirror" ] || refuse "apt has no mirror for this system; name one with MIRROR=URL"
    # Ubuntu keeps the cross compiler and Open MPI in its universe.
    components=main
    case $mirror in *ubuntu*) components=main,universe ;; esac
    echo "== debootstrap $suite"
    log=$(debootstrap --variant=minbase --components=$components --include=make,sudo \
        "$suite" "$root" "$mirror" 2>&1) || refuse "$(echo "$log" | tail -n 5)"
    apt-config dump Acquire::http::Proxy Acquire::https::Proxy >"$root/etc/apt/apt.conf.d/proxy"
    echo force-unsafe-io >"$root/etc/dpkg/dpkg.cfg.d/unsafe-io"
    echo "$suite" >"$root/$marker"
}

# Each is a file system of its own, so nothing of the host's can be changed or removed through it.
mount_kernel_files() {
    mount -t proc proc "$root/proc"
    mount -t sysfs -o ro sysfs "$root/sys"
    mount -t devpts -o newinstance,ptmxmode=666,gid=5,mode=620 devpts "$root/dev/pts"
    mount -t tmpfs tmpfs "$root/dev/shm"
}

add_user() {
    inside getent passwd student >/dev/null || inside useradd --create-home student
    echo 'student ALL=(ALL) NOPASSWD: ALL' >"$root/etc/sudoers.d/student"
    printf '127.0.0.1 localhost %s\n' "$(uname -n)" >"$root/etc/hosts"
}

# Files are compared by content, so that those that are as they were keep their times.
copy_sources() {
    tarball=$(packaging/dist.sh "$root/tmp/sources" new)
    tar -xzf "$tarball" -C "$root/tmp/sources"
    rsync --recursive --links --perms --checksum --delete --exclude=/build \
        "${tarball%.tar.gz}/" "$root/home/student/weft"
    rm -r "$root/tmp/sources"
    inside chown -R student: /home/student/weft
}

as_student() {
    echo "== $1"
    inside setpriv --reuid=student --regid=student --init-groups \
        env HOME=/home/student USER=student sh -c "cd ~/weft && $1" </dev/null
}

marker=etc/weft-chroot
suite=${1:-}
root=${2:-}
[ -n "$suite" ] || refuse "name a release, as in: make check-distro SUITE=trixie"
[ "$(id -u)" = 0 ] || refuse "a chroot needs root: sudo make check-distro SUITE=$suite"

# The script starts itself again in namespaces of its own. When that copy ends, however it does, the
# kernel ends its processes and drops its mounts, which the host has never seen.
if [ $$ != 1 ] || [ -z "${WEFT_UNSHARED:-}" ]; then
    tools/packages.sh install debootstrap rsync
    if [ -z "$root" ]; then
        root=$(mktemp -d /var/tmp/weft-chroot.XXXXXX)
        trap 'rm -rf --one-file-system "$root"' EXIT
        trap 'exit 130' HUP INT TERM
    fi
    WEFT_UNSHARED=yes unshare --mount --pid --mount-proc --fork --kill-child "$0" "$suite" "$root"
    exit
fi

mkdir -p "$root"
root=$(realpath "$root")
if [ -z "$(ls -A "$root")" ]; then
    chmod 755 "$root"
    make_chroot
elif [ "$(cat "$root/$marker" 2>/dev/null)" != "$suite" ]; then
    refuse "$root is neither empty nor a finished chroot of $suite"
fi
mount_kernel_files
add_user
copy_sources
# With no terminal, weft takes its commands from ARGS and leaves.
as_student "make run ARGS='-e run'"
as_student "make test${SUITES:+ SUITES=\"$SUITES\"}"
