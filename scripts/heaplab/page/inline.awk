# Copies page.html, with each style sheet and script in place of its link.

function inline(name, opening, closing,    path, line, status) {
	path = FILENAME
	sub(/[^\/]*$/, name, path)
	print opening
	while ((status = (getline line < path)) > 0)
		print line
	if (status < 0) {
		print "cannot read " path > "/dev/stderr"
		exit 1
	}
	print closing
}

BEGIN { FS = "\"" }
/^<link id=/ { inline($4, "<style id=\"" $2 "\">", "</style>"); next }
/^<script src=/ { inline($2, "<script>", "</script>"); next }
{ print }
