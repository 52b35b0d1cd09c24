# Read the lines of the makefiles, and print the text of "make help". A target is
# listed if its rule ends with a comment that names one of the groups below, and
# describes the target:
#
#   clean: ## build: remove build/

BEGIN {
	INDENT = 28
	WIDTH = 80
	groups = split("build install course test part measure", group)
	heading["build"] = "Build and try myalloc"
	heading["install"] = "Install it (docs/install.md)"
	heading["course"] = "Teach a course (docs/instructors.md)"
	heading["test"] = "Test a change to myalloc (docs/testing.md)"
	heading["part"] = "Run one kind of test"
	heading["measure"] = "Measure (docs/performance.md, docs/check.md)"
}

/^[a-z0-9-]+:.* ## / {
	count = split(substr($0, index($0, " ## ")), word)
	name = substr(word[2], 1, length(word[2]) - 1)
	target = substr($0, 1, index($0, ":") - 1)
	if (!(name in heading)) {
		print "make help: the comment on " target " must start with a group" \
		      " from scripts/make/help.awk, such as \"build:\"" >"/dev/stderr"
		failed = 1
	}
	line = "  make " target
	for (i = 3; i <= count; i++) {
		if (length(line " " word[i]) > WIDTH) {
			text[name] = text[name] line "\n"
			line = ""
		}
		line = sprintf("%-" INDENT "s %s", line, word[i])
	}
	text[name] = text[name] line "\n"
}

END {
	for (i = 1; i <= groups; i++)
		printf "%s%s:\n%s", (i > 1 ? "\n" : ""), heading[group[i]], text[group[i]]
	exit failed
}
