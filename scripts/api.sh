#!/bin/sh
# Fails if the exported API has changed in a way that could break a program
# written for the last release.
set -eu
cd "$(dirname "$0")/.."

log=$(mktemp)
trap 'rm -f "$log"' EXIT

# apidiff names each internal package on stderr, and exits with 0 whatever it finds.
changes=$(bin/apidiff -m -incompatible testdata/released/api.zip "$(go list -m)" 2>"$log") || {
	cat "$log" >&2
	exit 1
}
if [ -n "$changes" ]; then
	printf 'These changes break the released API:\n%s\n' "$changes" >&2
	exit 1
fi
echo "The released API is intact."
