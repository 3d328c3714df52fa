package main

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestStudyShardsMergeToTheSingleRun(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "shards")
	study := func(more ...string) outcome {
		return invoke(t, append([]string{"study", "review-table1", "--setting", "20x5", "--reps", "3", "--seed", "7"}, more...)...)
	}
	for shard := 1; shard <= 2; shard++ {
		got := study("--shard", fmt.Sprint(shard, "/2"), "--dir", dir)
		if _, err := os.Stat(strings.TrimSpace(got.stdout)); err != nil || got.status != exitOK {
			t.Fatalf("shard %d: %+v", shard, got)
		}
		if early := invoke(t, "study", "merge", dir); shard == 1 && (early.status != exitError || !strings.Contains(early.stderr, "missing: 2/2")) {
			t.Errorf("merging too early gave %+v", early)
		}
	}
	for format, want := range map[string]string{"table": "↳ published", "csv": "setting,method,target,measure,value,se,n,published,source", "json": `"published": 0.604`} {
		whole := study("--format", format)
		if merged := invoke(t, "study", "merge", dir, "--format", format); merged != whole || !strings.Contains(whole.stdout, want) {
			t.Errorf("merged %+v\nwant %+v\nwith %q", merged, whole, want)
		}
	}
}

func TestStudyListsAndRefuses(t *testing.T) {
	for _, c := range []struct {
		args   string
		status int
		want   string
	}{
		{"", exitOK, "review-table3"},
		{"review-tabel1", exitUsage, "review-table1"},
		{"review-table1 --reps 0", exitUsage, "at least 1"},
		{"review-table1 --setting 40x6", exitUsage, "40x5"},
		{"review-table1 --shard 0/4", exitUsage, "from 1 to N"},
		{"review-table1 --shard 5", exitUsage, "I/N"},
		{"review-table1 --shard 1/2 --format json", exitUsage, "merge"},
		{"review-table1 --dir out", exitUsage, "--shard 1/1"},
		{"merge", exitError, "no .shard files"},
		{"merge study.go", exitError, "study.go is not a shard"},
	} {
		if got := invoke(t, strings.Fields("study "+c.args)...); got.status != c.status || !strings.Contains(got.stdout+got.stderr, c.want) {
			t.Errorf("study %s: got %+v, want status %d and %q", c.args, got, c.status, c.want)
		}
	}
}
