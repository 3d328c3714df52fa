package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
)

func runShards(t *testing.T, s Study, options Options, shards int) (paths []string) {
	t.Helper()
	dir := t.TempDir()
	for shard := 1; shard <= shards; shard++ {
		paths = append(paths, filepath.Join(dir, fmt.Sprint(shard, ".shard")))
		if err := s.RunShard(t.Context(), options, shard, shards, paths[shard-1]); err != nil {
			t.Fatal(err)
		}
	}
	return paths
}

func mergesTo(t *testing.T, want *Report, paths ...string) {
	t.Helper()
	got, err := Merge(t.Context(), paths...)
	if err != nil {
		t.Fatal(err)
	}
	if encode(t, got) != encode(t, want) || got.String() != want.String() {
		t.Errorf("merged\n%v\nwant\n%v", got, want)
	}
}

// edit rewrites a file, and returns its path.
func edit(t *testing.T, path string, change func(string) string) string {
	t.Helper()
	text, err := os.ReadFile(path)
	if err == nil {
		err = os.WriteFile(path, []byte(change(string(text))), 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestMergedShardsEqualOneRun(t *testing.T) {
	want := mustRun(t, toy(), Options{Seed: 4})
	for _, shards := range []int{1, 2, 3, 20} { // the last leaves some shards empty
		paths := runShards(t, toy(), Options{Seed: 4}, shards)
		slices.Reverse(paths)
		mergesTo(t, want, paths...)
	}
}

func TestAStoppedShardGoesOn(t *testing.T) {
	var calls atomic.Int32
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	s, path := toy(), filepath.Join(t.TempDir(), "1.shard")
	for i, setting := range s.Settings {
		s.Settings[i].Repeat = func(ctx context.Context, trial *Trial) error {
			if calls.Add(1) == 7 {
				stop()
			}
			return errors.Join(ctx.Err(), setting.Repeat(ctx, trial))
		}
	}
	if err := s.RunShard(ctx, Options{Workers: 1}, 1, 1, path); !errors.Is(err, context.Canceled) {
		t.Fatalf("stopped with %v", err)
	}
	_, err := Merge(t.Context(), path)
	wantError(t, err, "1 shard unfinished: 1/1", path, "lacks 10 repetitions")
	edit(t, path, func(text string) string { return text[:len(text)-20] }) // killed in the middle of a line
	for range 2 {
		if err := s.RunShard(t.Context(), Options{}, 1, 1, path); err != nil {
			t.Fatal(err)
		}
		if got := calls.Load(); got != 7+11 {
			t.Errorf("%d repetitions were run, want each of 16 once, and the interrupted and the torn one again", got)
		}
	}
	mergesTo(t, mustRun(t, toy(), Options{}), path)
}

func TestWrongShardsAreRefusedByName(t *testing.T) {
	good, renamed := runShards(t, toy(), Options{}, 3), toy()
	renamed.Name = "other"
	second := func(s Study, options Options, shards int) string { return runShards(t, s, options, shards)[1] }
	replaced := func(from, to string) string {
		return edit(t, second(toy(), Options{}, 3), func(text string) string { return strings.Replace(text, from, to, 1) })
	}
	for want, path := range map[string]string{
		"the seed is 1, not 0":       second(toy(), Options{Seed: 1}, 3),
		"repetitions is 9, not 8":    second(toy(), Options{Reps: 9}, 3),
		"shards is 2, not 3":         second(toy(), Options{}, 2),
		`settings is ["a"]`:          second(toy(), Options{Settings: []string{"a"}}, 3),
		`the study is "other"`:       second(renamed, Options{}, 3),
		"version of postsel is v9.9": replaced(`"build":"`, `"build":"v9.9`),
		"use a newer postsel":        replaced(`"version":1`, `"version":2`),
		"is damaged":                 replaced(`"shards":3`, `"shards":0`),
		"not a shard":                replaced("{", "a,b\n"),
	} {
		_, err := Merge(t.Context(), good[0], path, good[2])
		wantError(t, err, want, path)
		edit(t, path, func(before string) string {
			wantError(t, toy().RunShard(t.Context(), Options{}, 2, 3, path), want, path)
			if after, err := os.ReadFile(path); err != nil || string(after) != before {
				t.Errorf("%s: the refused file was changed (%v)", want, err)
			}
			return before
		})
	}
	_, err := Merge(t.Context(), good[1])
	wantError(t, err, "2 shards missing: 1/3, 3/3")
	_, err = Merge(t.Context(), good[0], good[1], good[2], good[1])
	wantError(t, err, "shard 2/3 is given twice", good[1])
	wantError(t, toy().RunShard(t.Context(), Options{}, 1, 3, good[1]), "the shard is 2, not 1")
	wantError(t, toy().RunShard(t.Context(), Options{}, 0, 3, good[0]), "count from 1")
}

// Users keep shard files, so these must stay as they are, and readable.
func TestFormat1IsStillRead(t *testing.T) {
	r, err := Merge(t.Context(), "testdata/format1/toy.1-of-2.shard", "testdata/format1/toy.2-of-2.shard")
	if err != nil {
		t.Fatal(err)
	}
	want := mustRun(t, toy(), Options{Seed: 1})
	if len(r.Statistics) != len(want.Statistics) || !slices.Equal(r.Notes, want.Notes) || r.Title != want.Title {
		t.Fatalf("read\n%v\nwant\n%v", r, want)
	}
	for i, w := range want.Statistics {
		got := r.Statistics[i]
		if got.String() != w.String() || got.Value != w.Value && !(math.Abs(got.Value-w.Value) < 1e-12) {
			t.Errorf("read %v, want %v", got, w)
		}
	}
}
