# The real program of "make run": how often each long word of a text occurs.
{
	count = split(tolower($0), words, /[^a-z_]+/)
	for (i = 1; i <= count; i++)
		if (length(words[i]) > 4)
			seen[words[i]]++
}

END {
	for (word in seen)
		print seen[word], word
}
