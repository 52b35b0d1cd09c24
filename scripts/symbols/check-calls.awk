# Calls run one way. Applied to "nm -A -P -g" of one layer's object files:
#   - no file leads back to itself through the symbols that it uses;
#   - a part of layer 4 uses only the parts that parts.txt allows it.

function source_of(object) {
	sub(/^.*\/obj\/(shared\/)?/, "", object)
	sub(/\.o:$/, ".c", object)
	return object
}

function part_of(file,    path, depth) {
	if ((depth = split(file, path, "/")) > 2)
		return path[depth - 1]
	return path[2] ~ /^(route|direct)\.c$/ ? "route" : "top"
}

function refuse(why) {
	print why
	failed = 1
}

function check_parts(file, symbol, owner,    from, to) {
	from = part_of(file)
	to = part_of(owner)
	if (file ~ /^allocator\// && from != to && !((from, to) in may_call))
		refuse(file " uses " symbol " of " owner ", but " from \
		       " may not call " to ": see scripts/symbols/parts.txt")
}

# Depth first. "trail" says how each file on the way was left.
function visit(file, depth,    count, callee, i, circle) {
	if (file in done)
		return
	if (file in entered_at) {
		for (i = entered_at[file]; i < depth; i++)
			circle = circle "\n  " trail[i]
		refuse("these files call each other in a circle:" circle)
		return
	}
	entered_at[file] = depth
	count = split(callees[file], callee)
	for (i = 1; i <= count; i++) {
		trail[depth] = file " uses " link[file, callee[i]] " of " callee[i]
		visit(callee[i], depth + 1)
	}
	done[file] = 1
}

/^#/ || NF == 0 { next }
FILENAME ~ /parts/ { for (i = 2; i <= NF; i++) may_call[$1, $i] = 1; next }
$3 ~ /^[Uwv]$/ { user[++uses] = source_of($1); used[uses] = $2; next }
# Any file may call memcpy() and its like, though check/libc/ intercepts them.
$1 ~ /\/check\/libc\// && $2 !~ /^myalloc_/ { next }
$3 !~ /^[WVu]$/ { home[$2] = source_of($1) }

END {
	for (n = 1; n <= uses; n++) {
		if (!(used[n] in home))
			continue
		to = home[used[n]]
		check_parts(user[n], used[n], to)
		if (!((user[n], to) in link))
			callees[user[n]] = callees[user[n]] " " to
		link[user[n], to] = used[n]
	}
	for (n = 1; n <= uses; n++)
		visit(user[n], 0)
	exit failed
}
