# Bash completion for porthole. Commands, options and their choices are read from the program's own help.

_porthole() {
    local program=$1 current=$2 previous=$3 words
    if ((COMP_CWORD == 1)); then
        words="$("$program" --help 2>/dev/null | sed -n '/^Commands:/,/^$/s/^  \([a-z]*\).*/\1/p') --help --version"
    else
        local options
        options=$("$program" "${COMP_WORDS[1]}" --help 2>/dev/null | sed -n 's/^  \(-., \)\{0,1\}--/--/p')
        if [[ $current == -* ]]; then
            words=$(cut -d ' ' -f 1 <<<"$options")
        else
            # In "--device auto|cpu|N" the capitals stand for a value, and the rest are choices.
            words=$(awk -v option="$previous" '$1 == option && $2 ~ /\|/ { print $2 }' <<<"$options" |
                tr '|' '\n' | grep '^[a-z]')
        fi
    fi
    mapfile -t COMPREPLY < <(compgen -W "$words" -- "$current")
}

complete -o default -F _porthole porthole
