#!/bin/sh
# Usage: run.sh WEFT FUZZ_BUILD_DIRECTORY SECONDS TARGET...
# Fuzzes each target in turn, for SECONDS of processor time. The corpus stays for the next time, and
# an input that shows a fault goes to found/.
set -eu
weft=$1
build=$(realpath "$2")
seconds=$3
shift 3
mkdir -p "$build/found"
# Every input gets a directory of its own, which costs far less in memory than on a disk.
scratch=$(mktemp -d -p /dev/shm 2>/dev/null || mktemp -d)
trap 'rm -rf "$scratch"' EXIT
trap 'exit 130' INT TERM

# Runs in a shell of its own, so that `times` counts only the fuzzer.
fuzz() (
    # shellcheck disable=SC2086 # FUZZ_FLAGS is a list of words
    WEFT_FUZZ_TARGET=$target WEFT_FUZZ_SECONDS=$seconds TMPDIR=$scratch "$build/weft-fuzz" \
        -timeout=60 -rss_limit_mb=3000 -dict="$seeds.dict" -print_final_stats=1 \
        -entropic_scale_per_exec_time=1 -len_control=10 \
        -artifact_prefix="$build/found/$target-" ${FUZZ_FLAGS:-} "$build/corpus/$target" "$@"
    status=$?
    times
    exit $status
)

figures() {
    awk '$3 == "cov:" { edges = $4 }
        $1 == "stat::number_of_executed_units:" { inputs = $2 }
        END {
            split($0, parts, /[ms] */)
            printf "%d inputs, %d s of processor time, %d edges", inputs,
                60 * (parts[1] + parts[3]) + parts[2] + parts[4], edges
        }' "$log"
}

status=0
for target; do
    seeds=$build/seeds/$target
    log=$build/$target.log
    kept=tests/fuzz/inputs/$target
    [ -d "$kept" ] || kept=
    # Sessions and plans fit only the weft that wrote them.
    rm -rf "$seeds"
    tests/fuzz/seed.sh "$weft" "$target" "$seeds"
    mkdir -p "$build/corpus/$target"
    if fuzz "$seeds" ${kept:+"$kept"} >"$log" 2>&1; then
        echo "$target: no fault in $(figures)"
    else
        echo "$target: FAULT after $(figures); see $log"
        grep -a -e '^SUMMARY' -e 'internal error' -e 'Test unit written' "$log" || true
        status=1
    fi
done
exit $status
