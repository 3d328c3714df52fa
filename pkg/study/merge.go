package study

import (
	"context"
	"errors"
	"fmt"
	"maps"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// Merge reads the files that RunShard wrote, in any order, and returns the
// report that Run would have. It refuses shards that are missing, unfinished,
// repeated or from different runs.
func Merge(ctx context.Context, paths ...string) (*Report, error) {
	if len(paths) == 0 {
		return nil, errors.New("there are no shards to merge; name their files")
	}
	var first *shardFile
	var unfinished []string
	found, done := map[int]string{}, map[job]record{}
	for _, path := range paths {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		f, err := readShard(path)
		if err != nil {
			return nil, err
		}
		if first == nil {
			first = f
		}
		if difference := f.differs(&first.header); difference != "" {
			return nil, fmt.Errorf("%s is from another run than %s (%s); merge only the shards of one run", path, first.path, difference)
		}
		if other, repeated := found[f.Shard]; repeated {
			return nil, fmt.Errorf("shard %d/%d is given twice, as %s and as %s; leave one out", f.Shard, f.Shards, other, path)
		}
		found[f.Shard] = path
		maps.Copy(done, f.records)
		if pending := len(f.pending()); pending > 0 {
			unfinished = append(unfinished, fmt.Sprintf("%d/%d (%s lacks %s)", f.Shard, f.Shards, path, render.Count(pending, "repetition")))
		}
	}
	if err := checkComplete(found, first.Shards, unfinished); err != nil {
		return nil, err
	}
	var records []record
	for _, j := range first.jobs(1, 1) {
		records = append(records, done[j])
	}
	return first.report(records)
}

func checkComplete(found map[int]string, shards int, unfinished []string) error {
	var missing []string
	for shard := 1; shard <= shards; shard++ {
		if _, ok := found[shard]; !ok {
			missing = append(missing, fmt.Sprintf("%d/%d", shard, shards))
		}
	}
	var problems []error
	if missing != nil {
		problems = append(problems, fmt.Errorf("%s missing: %s; run them, and merge all %d", render.Count(len(missing), "shard"), suggest.List(missing), shards))
	}
	if unfinished != nil {
		problems = append(problems, fmt.Errorf("%s unfinished: %s; run them again, and they go on from where they stopped",
			render.Count(len(unfinished), "shard"), suggest.List(unfinished)))
	}
	return errors.Join(problems...)
}
