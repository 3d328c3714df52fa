package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

const (
	defaultReps = 500
	mostReps    = 10_000_000
)

// Study is a simulation study. Only Settings is required.
type Study struct {
	// Name is short, as on the command line, and Title says what is studied.
	Name, Title string
	// Label marks the data behind a study that starts from a data set, such as "Simulated data".
	Label    string
	Settings []Setting
	// Reps is the usual number of repetitions of each setting. Zero means 500.
	Reps int
	// Published holds the values that a paper prints, and ReadOff those that
	// were read off its figures. The report shows them beside its own.
	Published, ReadOff map[Key]float64
	// Notes are repeated in the report.
	Notes []string
}

// Setting is one way of drawing and analysing data.
type Setting struct {
	// Name tells it from the study's other settings, and chooses its random streams.
	Name string
	// Repeat makes one repetition. It is called from several goroutines, so it
	// must not change variables outside itself, and must take all its random
	// numbers from the trial. An error is counted, and does not end the study.
	Repeat func(ctx context.Context, t *Trial) error
}

// Options adjust a run. The zero value runs the whole study at its usual size.
type Options struct {
	// Reps is the number of repetitions of each setting. A longer run repeats a
	// shorter one and goes on from there. Zero means the study's own.
	Reps int
	Seed int
	// Settings names those to run, which give the same numbers as in a run of all. Nil means all.
	Settings []string
	// Workers limits the goroutines that run at once. Zero means one for each core.
	Workers int
}

// Run runs the study. It is an error if every repetition fails.
func (s Study) Run(ctx context.Context, options Options) (*Report, error) {
	p, err := s.plan(options)
	if err != nil {
		return nil, err
	}
	jobs := p.jobs(1, 1)
	records := make([]record, len(jobs))
	err = s.work(ctx, p, jobs, options.Workers, func(i int, r record) error {
		records[i] = r
		return nil
	})
	if err != nil {
		return nil, err
	}
	return p.report(records)
}

// plan is a run of a study without its code: all that a report needs besides the records.
type plan struct {
	Study     string      `json:"study"`
	Title     string      `json:"title"`
	Label     string      `json:"label,omitempty"`
	Seed      int         `json:"seed"`
	Reps      int         `json:"reps"`
	Settings  []string    `json:"settings"`
	Published []published `json:"published,omitempty"`
	Notes     []string    `json:"notes,omitempty"`
}

type published struct {
	Key
	Value   number `json:"value"`
	ReadOff bool   `json:"read_off,omitempty"`
}

func (s Study) settingNames() []string {
	names := make([]string, len(s.Settings))
	for i, setting := range s.Settings {
		names[i] = setting.Name
	}
	return names
}

func (s Study) check() error {
	if len(s.Settings) == 0 {
		return errors.New("the study has no settings; give it a study.Setting with a Repeat function")
	}
	names := s.settingNames()
	for i, setting := range s.Settings {
		if setting.Repeat == nil {
			return fmt.Errorf("the setting %q has no Repeat function; give it one that makes one repetition", setting.Name)
		}
		if slices.Contains(names[:i], setting.Name) {
			return fmt.Errorf("two settings are named %q; give each its own name", setting.Name)
		}
	}
	return nil
}

func (s Study) plan(options Options) (*plan, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	p := &plan{
		Study: s.Name, Title: s.Title, Label: s.Label, Notes: s.Notes,
		Seed: options.Seed, Reps: cmp.Or(options.Reps, s.Reps, defaultReps), Settings: s.settingNames(),
	}
	if p.Reps < 1 || p.Reps > mostReps {
		return nil, fmt.Errorf("the number of repetitions is %d; it must be from 1 to %d", p.Reps, mostReps)
	}
	for _, name := range options.Settings {
		if !slices.Contains(p.Settings, name) {
			return nil, fmt.Errorf("the study has no setting %q; %s", name, suggest.Hint(name, p.Settings))
		}
	}
	left := func(name string) bool { return len(options.Settings) > 0 && !slices.Contains(options.Settings, name) }
	p.Settings = slices.DeleteFunc(p.Settings, left)
	for source, values := range []map[Key]float64{s.ReadOff, s.Published} {
		for key, value := range values {
			if _, printed := s.Published[key]; !left(key.Setting) && (source == 1 || !printed) {
				p.Published = append(p.Published, published{key, number(value), !printed})
			}
		}
	}
	slices.SortFunc(p.Published, func(a, b published) int { return cmp.Compare(a.String(), b.String()) })
	return p, nil
}

// job is one repetition, from 1, of one of a plan's settings.
type job struct {
	Setting int `json:"setting"`
	Rep     int `json:"rep"`
}

// shard deals the jobs out so that every shard gets its share of every setting.
func (j job) shard(shards int) int { return (j.Rep-1+j.Setting)%shards + 1 }

// jobs lists one shard's jobs, repetition by repetition, so that progress is even.
func (p *plan) jobs(shard, shards int) []job {
	var jobs []job
	for rep := range p.Reps {
		for setting := range p.Settings {
			if j := (job{setting, rep + 1}); j.shard(shards) == shard {
				jobs = append(jobs, j)
			}
		}
	}
	return jobs
}

// work runs jobs, and hands each record to keep, from several goroutines.
func (s Study) work(ctx context.Context, p *plan, jobs []job, workers int, keep func(i int, r record) error) error {
	names := s.settingNames()
	return parallel.For(ctx, cmp.Or(s.Name, "Study"), len(jobs), workers, func(ctx context.Context, i int) error {
		j := jobs[i]
		setting := s.Settings[slices.Index(names, p.Settings[j.Setting])]
		t := &Trial{
			Rep: j.Rep, Rand: seeded.New(p.Seed, "study "+setting.Name, j.Rep), Fixed: seeded.New(p.Seed, "study "+setting.Name),
			Seed: int(seeded.New(p.Seed, "methods "+setting.Name, j.Rep).Int32()),
		}
		err := parallel.Protect(func() error { return setting.Repeat(ctx, t) })
		if ctx.Err() != nil { // what an interrupted repetition recorded is not what it would have
			return ctx.Err()
		}
		r := record{job: j, Entries: t.entries}
		if err != nil {
			r.Error = cmp.Or(err.Error(), "an error with no message")
		}
		return keep(i, r)
	})
}

func (s Study) page() render.Page {
	return render.Page{
		Title: cmp.Or(s.Title, s.Name, "Study") + ", not yet run", Label: s.Label, Notes: s.Notes,
		Lines: []string{
			"Settings: " + suggest.List(s.settingNames()), render.Count(cmp.Or(s.Reps, defaultReps), "repetition") + " of each by default",
		},
	}
}

// String describes the study for a terminal.
func (s Study) String() string { return s.page().Text() }

// HTML describes the study for a notebook.
func (s Study) HTML() string { return s.page().HTML() }
