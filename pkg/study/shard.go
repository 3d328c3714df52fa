package study

import (
	"bufio"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"reflect"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/postsel-go/postsel/internal/sys/atomicfile"
)

// A shard file is JSON, a value to a line: a header, and then a record for each
// finished repetition, in any order. A change that older files would not
// survive needs a new version, and a reader for the old one.
const (
	shardFormat  = "postsel study shard"
	shardVersion = 1
	mostShards   = 1_000_000
)

type header struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	// Build is postsel's version. Another might draw or fit differently.
	Build  string `json:"build"`
	Shard  int    `json:"shard"`
	Shards int    `json:"shards"`
	plan
}

// build returns the version of this module in the running program.
func build() string {
	if info, ok := debug.ReadBuildInfo(); ok {
		for _, module := range append([]*debug.Module{&info.Main}, info.Deps...) {
			if strings.HasPrefix(reflect.TypeFor[Study]().PkgPath(), module.Path+"/") {
				return cmp.Or(module.Version, "(devel)")
			}
		}
	}
	return "(devel)"
}

// differs says how h is from another run than other, or returns "".
func (h *header) differs(other *header) string {
	for _, field := range []struct{ name, has, want string }{
		{"the study", fmt.Sprintf("%q", h.Study), fmt.Sprintf("%q", other.Study)},
		{"the seed", fmt.Sprint(h.Seed), fmt.Sprint(other.Seed)},
		{"the number of repetitions", fmt.Sprint(h.Reps), fmt.Sprint(other.Reps)},
		{"the number of shards", fmt.Sprint(h.Shards), fmt.Sprint(other.Shards)},
		{"the list of settings", fmt.Sprintf("%q", h.Settings), fmt.Sprintf("%q", other.Settings)},
		{"the data's label", fmt.Sprintf("%q", h.Label), fmt.Sprintf("%q", other.Label)},
		{"the version of postsel", h.Build, other.Build},
	} {
		if field.has != field.want {
			return fmt.Sprintf("%s is %s, not %s", field.name, field.has, field.want)
		}
	}
	return ""
}

// shardFile is what could be read from a shard's file.
type shardFile struct {
	header
	path    string
	records map[job]record
	// torn is true if a line was cut short or damaged. Its repetition counts as not done.
	torn bool
}

func readShard(path string) (*shardFile, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }() // it was only read
	f, lines := &shardFile{path: path, records: map[job]record{}}, bufio.NewReader(file)
	line, err := lines.ReadBytes('\n')
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	if err := f.readHeader(line); err != nil {
		return nil, err
	}
	for f.torn = err != nil; err == nil; {
		var r record
		switch line, err = lines.ReadBytes('\n'); {
		case err != nil && !errors.Is(err, io.EOF):
			return nil, err
		case len(line) == 0:
		case err != nil || json.Unmarshal(line, &r) != nil || !f.holds(r.job):
			f.torn = true
		default:
			f.records[r.job] = r
		}
	}
	return f, nil
}

func (f *shardFile) readHeader(line []byte) error {
	err := json.Unmarshal(line, &f.header) // a later version may not fit, but its number is still read
	switch {
	case f.Format != shardFormat:
		return fmt.Errorf("%s is not a shard of a study; name the files that postsel study --shard wrote", f.path)
	case f.Version > shardVersion:
		return fmt.Errorf("%s has format version %d, and this postsel reads up to %d; use a newer postsel", f.path, f.Version, shardVersion)
	case err != nil || f.Version < 1 || checkShard(f.Shard, f.Shards) != nil || f.Reps < 1 || f.Reps > mostReps || len(f.Settings) == 0:
		return fmt.Errorf("the first line of %s is damaged; remove the file, and run that shard again", f.path)
	}
	return nil
}

func (h *header) holds(j job) bool {
	return j.Rep >= 1 && j.Rep <= h.Reps && j.Setting >= 0 && j.Setting < len(h.Settings) && j.shard(h.Shards) == h.Shard
}

// pending lists the shard's jobs that have no record.
func (f *shardFile) pending() []job {
	return slices.DeleteFunc(f.jobs(f.Shard, f.Shards), func(j job) bool {
		_, done := f.records[j]
		return done
	})
}

// rewrite replaces the file by its header and its whole records.
func (f *shardFile) rewrite() error {
	return atomicfile.Write(f.path, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		err := encoder.Encode(f.header)
		for _, j := range f.jobs(f.Shard, f.Shards) {
			if r, done := f.records[j]; done && err == nil {
				err = encoder.Encode(r)
			}
		}
		return err
	})
}

func checkShard(shard, shards int) error {
	if shard < 1 || shard > shards || shards > mostShards {
		return fmt.Errorf("there is no shard %d of %d; shards count from 1 to their number, which is at most %d", shard, shards, mostShards)
	}
	return nil
}

// openShard reads the file that want's run left, or starts one.
func openShard(path string, want header) (*shardFile, error) {
	f, err := readShard(path)
	if errors.Is(err, fs.ErrNotExist) {
		f = &shardFile{header: want, path: path}
		return f, f.rewrite()
	}
	if err != nil {
		return nil, err
	}
	difference := f.differs(&want)
	if difference == "" && f.Shard != want.Shard {
		difference = fmt.Sprintf("the shard is %d, not %d", f.Shard, want.Shard)
	}
	if difference != "" {
		return nil, fmt.Errorf("%s is from another run (%s); write this one somewhere else, or remove that file", path, difference)
	}
	if f.torn {
		err = f.rewrite()
	}
	return f, err
}

// RunShard runs one of several equal parts of the study, counted from 1, and
// adds each repetition to the file at path as it finishes. If the file exists,
// it goes on from there. Merge makes the report from the files of all the parts.
func (s Study) RunShard(ctx context.Context, options Options, shard, shards int, path string) error {
	p, err := s.plan(options)
	if err = cmp.Or(err, checkShard(shard, shards)); err != nil {
		return err
	}
	f, err := openShard(path, header{shardFormat, shardVersion, build(), shard, shards, *p})
	if err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_APPEND, 0)
	if err != nil {
		return err
	}
	var mu sync.Mutex
	encoder, synced := json.NewEncoder(file), time.Now()
	err = s.work(ctx, p, f.pending(), options.Workers, func(_ int, r record) error {
		mu.Lock()
		defer mu.Unlock()
		// One write is enough to outlive the process. Syncing is for the machine's failure.
		if err := encoder.Encode(r); err != nil || time.Since(synced) < time.Second {
			return err
		}
		synced = time.Now()
		return file.Sync()
	})
	return cmp.Or(err, file.Sync(), file.Close())
}
