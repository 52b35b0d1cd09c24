# Bash completion for heaplab.
#
# The commands, the options and their values all come from --help, so this file
# need not change when heaplab gets a new one.
# shellcheck shell=bash disable=SC2016 # awk's own $1

# The first indented list of "heaplab --help" names the commands.
_heaplab_commands() {
	"$1" --help 2>/dev/null |
		awk '/^  [a-z]/ { print $1; seen = 1 } seen && /^$/ { exit }'
}

# _heaplab_help PROGRAM COMMAND
#
# Print a line for each option: its name, its argument and its description, with
# tabs between them. In the description, a ";" stands for each line break.
_heaplab_help() {
	"$1" "$2" --help 2>/dev/null | awk '
		function finish(    count, forms, i, words) {
			count = split(head, forms, /, /)
			for (i = count; i >= 1; i--) {
				# In "-o, --output FILE", both take a FILE.
				if (split(forms[i], words, " ") > 1 || i == count)
					argument = words[2]
				print words[1] "\t" argument "\t" text
			}
			head = text = ""
		}
		/^  -/ {
			finish()
			text = substr($0, 3)
			match(text, /^(-[a-zA-Z], )?-[^ ]+( [^ ]+)?(, -[^ ]+( [^ ]+)?)*/)
			head = substr(text, 1, RLENGTH)
			text = substr(text, RLENGTH + 1)
			next
		}
		/^   / { sub(/^ +/, ""); text = text ";" $0; next }
		{ finish() }
		END { finish() }'
}

# _heaplab_values OPTION, with the lines of _heaplab_help as its input
#
# Print the words that the option accepts. The help gives them in three ways:
#
#   --leaks own|all|none
#   --engine NAME   first, best, all of those, or next
#   --pattern NAME  random  a description, and a line like it for each other word
_heaplab_values() {
	awk -F '\t' -v option="$1" '
		$1 != option { next }
		$2 ~ /^[a-z]/ { gsub(/\|/, "\n", $2); print $2; next }
		$2 != "NAME" { next }
		$3 ~ /^ *[a-z-]+  / {
			count = split($3, lines, ";")
			for (i = 1; i <= count; i++)
				if (lines[i] ~ /^ *[a-z-]+  /) {
					split(lines[i], words, " ")
					print words[1]
				}
			next
		}
		$3 ~ /^ *[a-z-]+,/ {
			gsub(/,;/, ", ", $3)
			gsub(/ or[ ;]/, ", ", $3)
			sub(/[;.].*/, "", $3)
			count = split($3, items, ",")
			for (i = 1; i <= count; i++)
				if (split(items[i], words, " "))
					print words[1]
		}'
}

# When this offers nothing, bash completes the names of files.
_heaplab() {
	local program=${1/#\~\//$HOME/} word=$2 previous=$3 help choices i
	COMPREPLY=()

	# After "--" comes another program, with its own arguments.
	for ((i = 2; i < COMP_CWORD; i++)); do
		[[ ${COMP_WORDS[i]} == -- ]] || continue
		if ((i + 1 == COMP_CWORD)) && [[ $word != */* ]]; then
			mapfile -t COMPREPLY < <(compgen -c -- "$word")
		fi
		return 0
	done

	# Bash makes three words of "--engine=first".
	[[ $previous != = ]] || previous=${COMP_WORDS[COMP_CWORD - 2]}
	[[ $word != = ]] || word=

	if ((COMP_CWORD == 1)) || [[ ${COMP_WORDS[1]} == help ]]; then
		choices="$(_heaplab_commands "$program") help --help --version"
	else
		help=$(_heaplab_help "$program" "${COMP_WORDS[1]}")
		if [[ $word == -* ]]; then
			choices="$(cut -f1 <<<"$help") --help"
		else
			choices=$(_heaplab_values "$previous" <<<"$help")
		fi
	fi

	# In a list such as "first,be", complete the last name.
	mapfile -t COMPREPLY < <(compgen -P "${word%"${word##*,}"}" \
		-W "$choices" -- "${word##*,}")
}

complete -o default -F _heaplab heaplab
