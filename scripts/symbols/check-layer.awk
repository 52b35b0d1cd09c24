# The layer rules, applied to the output of "nm -A -P -g":
#   - a layer's globals carry its prefix, and the shim's are the malloc family;
#   - it uses only itself, the layers below it, and what libc-calls.txt allows.

BEGIN {
	layers = split("vmalloc memblock heap allocator shim", name)
	prefixes["vmalloc"] = "vmalloc|vmfree|vm_"
	prefixes["memblock"] = "mem_block_"
	prefixes["heap"] = "heap_"
	prefixes["allocator"] = "my|allocator_|node_pool_"
	for (i = 1; i <= layers; i++)
		height[name[i]] = i

	# What sanitizers, coverage, hardening and the ABI add on their own.
	TOOLCHAIN = "^_|[.$]|^llvm_gc|^mcount$"
	# The names in that space that stand for stdio or may allocate.
	ALLOCATING = "^(_IO_|__libc_[a-z]*(alloc|free|memalign)$|__assert|" \
		     "__(overflow|uflow|getdelim|strn?dup)$)"
}

function layer_of(symbol,    owner) {
	for (owner in prefixes)
		if (symbol ~ "^(" prefixes[owner] ")")
			return owner
	return ""
}

# The name in the source: libc's headers turn open into __open64_2, and so on.
function source_name(symbol) {
	if (symbol ~ /^__open/)
		sub(/_2$/, "_chk", symbol)
	if (sub(/(_chk|_time64)$/, "", symbol))
		sub(/^__/, "", symbol)
	sub(/^__isoc[0-9]+_/, "", symbol)
	sub(/64$/, "", symbol)
	# Before glibc 2.33, stat(), fstat() and lstat() call __xstat() and so on.
	if (symbol ~ /^__[fl]?xstat$/)
		symbol = substr(symbol, 3, length(symbol) - 7) "stat"
	return symbol
}

function refuse(why) {
	print $1 " " why
	failed = 1
}

function check_definition(symbol) {
	if (symbol ~ TOOLCHAIN && symbol !~ ALLOCATING)
		return
	if (layer == "shim" && !(symbol in family) && symbol !~ /^myalloc_/)
		refuse("defines " symbol ", which is not in scripts/symbols/malloc-family.txt")
	if (layer != "shim" && layer_of(symbol) != layer)
		refuse("defines the global " symbol ": make it static, or start it with " \
		       prefixes[layer])
}

function check_use(symbol,    owner, who) {
	owner = layer_of(symbol)
	if (owner != "") {
		if (height[owner] > height[layer])
			refuse("uses " symbol " of " owner "/, a layer above " layer "/")
		return
	}
	symbol = source_name(symbol)
	who = allowed[symbol]
	if (layer == "shim" && symbol in family)
		return
	if (who == "all" || who == layer || who == build)
		return
	if (who != "")
		refuse("uses " symbol ", which only " \
		       (who == "debug" ? "debug builds" : who "/") " may use")
	else if (symbol in family && family[symbol] != "debug:")
		refuse("uses libc's " symbol ": take memory from vmalloc/ instead")
	else if (symbol !~ TOOLCHAIN || symbol ~ ALLOCATING)
		refuse("uses " symbol ", which may call malloc. To print, use vm_print(). " \
		       "If this function never allocates, add it to scripts/symbols/libc-calls.txt")
}

/^#/ || NF == 0 { next }
FILENAME ~ /libc-calls/ { for (i = 2; i <= NF; i++) allowed[$i] = $1; next }
FILENAME ~ /malloc-family/ { for (i = 1; i <= NF; i++) family[$i] = $1; next }
$3 ~ /^[Uwv]$/ { check_use($2); next }
NF >= 3 { check_definition($2) }

END { exit failed }
