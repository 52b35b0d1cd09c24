# readelf -sW OBJECT | awk -f same-when-shared.awk exports.map -
#
# Succeed if an object of the static libraries can go into libmyalloc.so as it
# is. The two are compiled with flags that differ only for thread-local
# variables and for exported functions, so it must have neither.

NR == FNR {
	sub(/;$/, "", $1)
	exported[$1] = 1
	next
}

$1 ~ /^[0-9]+:$/ { symbols++ }
$4 == "TLS" || ($NF in exported && $(NF - 1) != "UND") { differs = 1 }

# With link-time optimisation, the symbol table does not show the code.
$NF ~ /^__gnu_lto/ { differs = 1 }

END { exit differs || !symbols }
