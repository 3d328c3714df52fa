#!/bin/sh
# Runs every built-in study at its usual size, and writes its tables to
# build/studies. It keeps each finished repetition there, so after an interrupt
# the same command goes on where it stopped.
set -eu

postsel=bin/postsel
for name in $($postsel study | awk 'NR > 1 && /^[a-z]/ { print $1 }'); do
	echo "== $name"
	shards=build/studies/$name
	$postsel study "$name" --shard 1/1 --dir "$shards" >/dev/null
	$postsel study merge "$shards" --format json >"$shards.json" 2>/dev/null
	$postsel study merge "$shards" >"$shards.txt" 2>&1
	echo "wrote $shards.txt and $shards.json"
done
