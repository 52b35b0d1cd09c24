# awk -v page=NAME -v version=VERSION -v pages="ALL NAMES" -f man.awk HEADER
#
# Turn a public header into a man page, so that the two cannot disagree. The
# opening comment is the description, each kernel-doc comment is a subsection,
# and the types and constants between them are shown as they are written.

# Replace each @old with @new. gsub() will not do, because the versions of awk
# disagree about what a backslash in its replacement means.
function replaced(text, old, new,    at, done) {
	while ((at = index(text, old))) {
		done = done substr(text, 1, at - 1) new
		text = substr(text, at + length(old))
	}
	return done text
}

function escaped(text) {
	text = replaced(replaced(text, "\\", "\\e"), "'", "\\(aq")
	return text ~ /^\./ ? "\\&" text : text
}

# Wrap each match of @pattern in a font.
function in_font(text, pattern, font,    done, word) {
	while (match(text, pattern)) {
		word = substr(text, RSTART, RLENGTH)
		sub(/^@/, "", word)
		done = done substr(text, 1, RSTART - 1) "\\f" font word "\\fP"
		text = substr(text, RSTART + RLENGTH)
	}
	return done text
}

function prose(text) {
	sub(/^[ \t]+/, "", text)
	text = in_font(escaped(text), "[A-Za-z_][A-Za-z_0-9]*\\(\\)", "B")
	return in_font(text, "@[a-z_0-9]+", "I")
}

# Replace tabs as an editor would, so that comments in columns stay aligned.
function code(text,    at) {
	while ((at = index(text, "\t")))
		text = substr(text, 1, at - 1) \
		       substr("        ", 1, 8 - (at - 1) % 8) substr(text, at + 1)
	return escaped(text)
}

function paragraph(text) {
	return ".PP\n" (text == "" ? "" : prose(text) "\n")
}

# The lines of a comment from @from on, as tagged lists, pictures and prose.
function comment_text(from,    i, line, out, state, colon) {
	for (i = from; i <= lines; i++) {
		line = comment[i]
		if (line == "") {
			out = out (state == "picture" ? ".EE\n" : "")
			state = ""
		} else if (state == "picture" || (!state && line ~ /^[ \t]/)) {
			out = out (state ? "" : ".PP\n.EX\n") code(line) "\n"
			state = "picture"
		} else if (line ~ /^(@[a-z_0-9.]+|Context|Return):/) {
			colon = index(line, ":")
			out = out ".TP 14\n." (line ~ /^@/ ? "I " substr(line, 2, colon - 2) \
							   : "B " substr(line, 1, colon)) "\n"
			if (colon < length(line))
				out = out prose(substr(line, colon + 1)) "\n"
			state = "prose"
		} else {
			out = out (state ? prose(line) "\n" : paragraph(line))
			state = "prose"
		}
	}
	return out (state == "picture" ? ".EE\n" : "")
}

# Source lines are held until a blank line or a kernel-doc comment ends them.
function flush_code(    example) {
	if (held != "")
		example = ".PP\n.EX\n" held ".EE\n"
	if (title ~ /\(\)$/)
		synopsis = synopsis held
	if (title != "")
		functions_or_types(".SS " title "\n" summary example details)
	else
		types = types example
	held = title = ""
}

function functions_or_types(section) {
	if (title ~ /\(\)$/)
		functions = functions section
	else
		documented_types = documented_types section
}

function end_opening_comment() {
	description = comment_text(1)
	purpose = comment[1]
	for (i = 2; i <= lines && comment[i] != "" && purpose !~ /\.( |$)/; i++)
		purpose = purpose " " comment[i]
	sub(/\.( .*)?$/, "", purpose)
}

function end_kernel_doc(    dash) {
	dash = index(comment[1], " - ")
	title = dash ? substr(comment[1], 1, dash - 1) : comment[1]
	sub(/^typedef /, "", title)
	summary = dash ? prose(substr(comment[1], dash + 3)) "\n" : ""
	for (i = 2; i <= lines && comment[i] !~ /^(@|$|Context:|Return:)/; i++)
		summary = summary prose(comment[i]) "\n"
	details = comment_text(i)
	if (title ~ /\(\)$/ && title != page "()")
		names = names ", " substr(title, 1, length(title) - 2)
}

NR == 1 || /^\/\*\*/ {
	flush_code()
	reading = NR == 1 ? "opening" : "kernel-doc"
	lines = 0
}

reading {
	line = $0
	last = sub(/ ?\*\/$/, "", line)
	sub(/^(\/\*+| \*) ?/, "", line)
	if (lines || line != "")
		comment[++lines] = line
	if (last && reading == "opening")
		end_opening_comment()
	else if (last)
		end_kernel_doc()
	if (last)
		reading = ""
	next
}

/^#(if|endif|include|define [A-Z_]+_H$)|^extern "C"|^}$/ { next }
/^$/ { flush_code(); next }
{ held = held code($0) "\n" }

END {
	flush_code()
	header = FILENAME
	sub(/.*\//, "", header)
	printf ".TH %s 3 \"\" \"myalloc %s\" \"myalloc manual\"\n", toupper(page), version
	printf ".nr HY 0\n.nh\n.ad l\n.SH NAME\n%s \\- %s\n", page names, escaped(purpose)
	printf ".SH SYNOPSIS\n.EX\n#include <myalloc/%s>\n\n%s.EE\n", header, synopsis
	printf ".PP\nCompile and link with \\fBpkg\\-config \\-\\-cflags \\-\\-libs myalloc\\fP,\n"
	printf "or with \\fBmyalloc\\-debug\\fP for the debug libraries.\n"
	sub(/^\.PP\n/, "", description)
	printf ".SH DESCRIPTION\n%s.SH FUNCTIONS\n%s", description, functions
	if (types documented_types != "")
		printf ".SH TYPES AND CONSTANTS\n%s%s", types, documented_types
	print ".SH SEE ALSO"
	count = split(pages, other)
	for (i = 1; i <= count; i++)
		if (other[i] != page)
			print ".BR " other[i] " (3),"
	print ".BR heaplab (1),\n.BR libmyalloc (7)"
}
