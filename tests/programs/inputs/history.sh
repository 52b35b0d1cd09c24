#!/bin/sh
# history.sh COMMITS: make a git history in a temporary folder, pack it on two
# threads, and print what it holds.
set -eu
repository=$(mktemp -d)
trap 'rm -rf "$repository"' EXIT
cd "$repository"

unset GIT_DIR GIT_INDEX_FILE GIT_WORK_TREE
export GIT_CONFIG_GLOBAL=/dev/null GIT_CONFIG_NOSYSTEM=1
export GIT_AUTHOR_DATE='2020-01-01T00:00Z' GIT_COMMITTER_DATE='2020-01-01T00:00Z'
git init -q -b main
git config user.name test
git config user.email test@example.org
for commit in $(seq "$1"); do
	for file in 1 2 3 4 5 6 7 8; do
		seq "$file" "$file" $((commit * 3000)) | sed "${commit}~50d" >"file$file"
	done
	git add .
	git commit -q -m "Step $commit"
done
git repack -q -a -d -f --threads=2
git fsck --strict
git log --stat
git blame file7
