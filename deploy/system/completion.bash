# shellcheck shell=bash
# Bash completion for pacegate, pacegated and pacegate-sim. It asks the program's --help, so it
# knows every command and option. Where it has nothing to offer, Bash offers file names.

# _pacegate_words PROGRAM COMMAND PREVIOUS CURRENT: prints what may come next.
_pacegate_words() {
    local program=$1 command=$2 previous=$3 current=$4 help
    help=$("$program" ${command:+"$command"} --help 2>/dev/null) || return
    if [[ $previous == --* && $help =~ $previous\ ([A-Z]|[a-z]+\|) ]]; then
        # An option's value, as in "--role viewer|admin" or "--format FORMAT  edf, csv or pdf".
        if [[ $help =~ $previous\ ([[:alnum:]]+(\|[[:alnum:]]+)+) ||
            $help =~ $previous\ [A-Z]+\ +(([a-z0-9]+,\ )+[a-z0-9]+\ or\ [a-z0-9]+) ]]; then
            tr '|, ' '\n' <<<"${BASH_REMATCH[1]/ or / }" | grep '^[a-z0-9]'
        fi
    elif [[ $current == -* ]]; then
        grep -oE -e '--[a-z][a-z-]*' <<<"$help --help"
    elif [[ -z $command ]]; then
        sed -nE '/^Commands:/,/^$/s/^  ([a-z][a-z-]*) .*/\1/p' <<<"$help"
    elif [[ $previous == "$command" ]]; then
        # The usage line's bare words, as in "create NAME | list".
        head -n 1 <<<"${help#*"$command"}" | tr ' ' '\n' | grep -xE '[a-z]+'
    fi
}

_pacegate() {
    local current=${COMP_WORDS[COMP_CWORD]} previous=${COMP_WORDS[COMP_CWORD - 1]} command='' i
    for ((i = 1; i < COMP_CWORD; i++)); do
        if [[ ${COMP_WORDS[i]} == --config ]]; then
            i=$((i + 1))
        elif [[ ${COMP_WORDS[i]} != -* ]]; then
            command=${COMP_WORDS[i]}
            break
        fi
    done
    mapfile -t COMPREPLY < <(compgen -W \
        "$(_pacegate_words "$1" "$command" "$previous" "$current" | sort -u)" -- "$current")
}

complete -o default -F _pacegate pacegate pacegated pacegate-sim
