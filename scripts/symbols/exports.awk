# Write the linker's version script for libmyalloc.so: the names in the .txt
# files and the functions that the headers declare are exported, nothing else.

BEGIN { print "{\nglobal:" }

FILENAME ~ /\.txt$/ {
	sub(/#.*/, "")
	for (i = 1; i <= NF; i++)
		print "\t" $i ";"
	next
}

# A declaration starts in the first column; its name comes before the first "(".
/^[a-z]/ && !/^(static|typedef)/ && match($0, /[a-z_0-9]+\(/) {
	print "\t" substr($0, RSTART, RLENGTH - 1) ";"
}

END { print "local:\n\t*;\n};" }
