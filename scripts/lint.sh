#!/bin/bash
# Runs every linter and type checker on the files named, or on all. Called by ./run lint.
set -euo pipefail

if (($#)); then
    files=("$@")
else
    mapfile -t files < <(find . \( -name 'build*' -o -name '.git' -o -name '.*cache' \) -type d \
        -prune -o -type f -printf '%P\n' | sort)
fi
failed=0

# check PATTERN COMMAND...: runs the command on the files whose path matches.
check() {
    local pattern=$1 matching
    shift
    mapfile -t matching < <(printf '%s\n' "${files[@]}" | grep -E "$pattern" || true)
    ((${#matching[@]})) || return 0
    echo "$1: ${#matching[@]} files"
    "$@" "${matching[@]}" || failed=1
}

# shellcheck disable=SC2317  # called through check
tidy() {
    printf '%s\n' "$@" | xargs -P "$(nproc)" -n 4 clang-tidy -p build --quiet \
        --extra-arg=-fno-caret-diagnostics
}

check '\.[ch]$' clang-format --dry-run --Werror
check '\.c$' tidy
check '(^|/)run$|\.sh$' shellcheck --external-sources
check '\.py$' /usr/bin/flake8
check '^scripts/.*\.py$' /usr/bin/mypy --cache-dir build/mypy
exit "$failed"
