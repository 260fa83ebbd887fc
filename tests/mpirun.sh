#!/bin/sh
# Usage: mpirun.sh RANKS [-q] [MPIRUN OPTION...] COMMAND...
# Starts real ranks on this machine alone: they talk through shared memory, and to mpirun over the
# loopback interface. There may be more of them than processors. -q drops mpirun's own notices.
set -eu
ranks=$1
shift
if [ "$1" = -q ]; then
    # Open MPI 5 has no way to silence them, but they stand between two rules.
    shift
    errors=$(mktemp)
    trap 'sed "/^-\{40,\}$/,/^-\{40,\}$/d" "$errors" >&2; rm "$errors"' EXIT
    "$0" "$ranks" "$@" 2>"$errors"
    exit
fi
[ "$(id -u)" != 0 ] || set -- --allow-run-as-root "$@"
# Open MPI 5 needs no interface on one host, and refuses the loopback. When a rank fails it drops
# an unfinished line of output, unless that is passed on raw.
case $(mpirun --version) in
*") "[1-4].*) set -- --mca oob_tcp_if_include lo "$@" ;;
*) set -- --output :raw "$@" ;;
esac
# Open MPI leaks in components that it has unloaded by the time a sanitizer could name them.
export ASAN_OPTIONS="${ASAN_OPTIONS:-}:detect_leaks=0"
exec mpirun --host "localhost:$ranks" -np "$ranks" --oversubscribe --bind-to none \
    --mca pml ob1 --mca btl self,vader "$@"
