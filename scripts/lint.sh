#!/bin/bash
# Runs every linter and type checker on the files named, or on all. Called by ./run lint.
set -euo pipefail
source scripts/firmware.sh

if (($#)); then
    files=("$@")
else
    mapfile -t files < <(find . \( -name 'build*' -o -name '.git' -o -name '.*cache' \
        -o -name node_modules \) -type d -prune -o -type f -printf '%P\n' | sort)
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
    local file hosted=() status=0
    for file; do
        if [[ $file == *firmware/boards/* ]]; then
            tidy_board_file "$file" || status=1
        else
            hosted+=("$file")
        fi
    done
    echo "${hosted[@]}" | xargs -r -P "$(nproc)" -n 4 clang-tidy -p build --quiet \
        --extra-arg=-fno-caret-diagnostics || status=1
    return "$status"
}

# A module's types depend on the others', so all are checked whichever are named.
# shellcheck disable=SC2317  # called through check
tsc() {
    node_modules/.bin/tsc --project tsconfig.json
}

check '\.[ch]$' clang-format --dry-run --Werror
check '\.c$' tidy
check '(^|/)(run|postinst|postrm)$|\.(ba)?sh$' shellcheck --external-sources
check '\.py$' /usr/bin/flake8
check '^(deploy|scripts|training)/.*\.py$' /usr/bin/mypy --cache-dir build/mypy
check '\.m?js$' node_modules/.bin/eslint --max-warnings 0
check '^api/dashboard/.*\.js$' tsc
exit "$failed"
