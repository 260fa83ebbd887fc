#!/bin/sh
# Usage: run.sh BUILD_DIRECTORY [SUITE...]
# Runs test suites side by side, each in a process of its own, and adds up their results. With
# none named it runs all, less those in LEAVE_OUT.
set -u
build=$(cd "$1" && pwd)
shift
logs=$build/test-logs
rm -rf "$logs"
mkdir -p "$logs"
export WEFT="$build/weft" XDG_CACHE_HOME="$build/test-cache" XDG_STATE_HOME="$logs/state"
# shellcheck disable=SC2046 # suite names are single words
[ $# -gt 0 ] || set -- $("$build/weft-tests" --list | grep -vxF "$(echo "${LEAVE_OUT:-}" | tr ' ' '\n')")

# Many suites spend much of their time waiting for mpirun or a terminal, so two run on each
# processor. Those with ranks wait longest, and start first.
# shellcheck disable=SC2016 # the inner shell expands these
{
    printf '%s\n' "$@" | grep '^mpi'
    printf '%s\n' "$@" | grep -v '^mpi'
} | xargs -P $((2 * $(nproc))) -n 1 sh -c \
    'timeout 400 "$0/weft-tests" "$2" >"$1/$2.log" 2>&1 </dev/null; echo $? >"$1/$2.status"' \
    "$build" "$logs"

passed=0
failed=0
skipped=0
for suite; do
    log=$logs/$suite.log
    good=$(grep -c '^\[       OK \]' "$log")
    skips=$(sed -n 's/^\[  SKIPPED \].* \([0-9][0-9]*\) test(s).*/\1/p' "$log")
    bad=$(($(grep -c '^\[ RUN      \]' "$log") - good - ${skips:-0}))
    if [ "$(cat "$logs/$suite.status")" != 0 ]; then
        [ "$bad" -gt 0 ] || bad=1
        echo "--- $suite"
        grep -v -e '^\[       OK \]' "$log"
    fi
    printf '%-24s %4d ok\n' "$suite" "$good"
    passed=$((passed + good))
    failed=$((failed + bad))
    skipped=$((skipped + ${skips:-0}))
done
if [ $skipped -gt 0 ]; then
    echo "$passed passed, $failed failed, $skipped skipped"
else
    echo "$passed passed, $failed failed"
fi
[ $failed -eq 0 ]
