# shellcheck shell=bash
# Building and running the libFuzzer targets of tests/fuzz.

FUZZ_BUILD=build-fuzz

build_fuzzers() {
    local checks=address,undefined,float-cast-overflow
    [[ -f $FUZZ_BUILD/build.ninja ]] || CC=clang configure "$FUZZ_BUILD" -Dtests=true \
        -Doptimization=1 -Ddebug=false -Db_lundef=false -Dc_link_args="-fsanitize=$checks" \
        -Dc_args="-gline-tables-only -fsanitize=fuzzer-no-link,$checks -fno-sanitize-recover=all"
    ninja -C "$FUZZ_BUILD" fuzzers
    "$PYTHON" tests/fuzz/seeds.py "$FUZZ_BUILD/corpus"
}

# fuzz_one FOLDER SECONDS NAME: prints a line, and on a finding the report and where its input is.
fuzz_one() {
    local log=$1/$3.log
    if "$1/tests/fuzz/fuzz_$3" "$1/corpus/$3" -seed=1 -max_total_time="$2" -max_len=4096 \
        -timeout=60 -artifact_prefix="$1/$3-" >"$log" 2>&1; then
        awk -v name="$3" '$2 == "DONE" { printf "fuzz %-9s %10d inputs, %5d edges, no finding\n", \
            name, substr($1, 2), $4 }' "$log"
    else
        tail -n 60 "$log"
        echo "fuzz $3 FAILED; to repeat it, give $1/tests/fuzz/fuzz_$3 the file named above"
        return 1
    fi
}

# fuzz SECONDS [NAME]...
fuzz() {
    local names=("${@:2}")
    ((${#names[@]})) || mapfile -t names < <(basename -s .c tests/fuzz/fuzz_*.c | cut -d_ -f2-)
    export -f fuzz_one
    printf '%s\n' "${names[@]}" |
        xargs -P "$(nproc)" -n 1 bash -c 'fuzz_one "$@"' fuzz_one "$FUZZ_BUILD" "$1"
}
