package study

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Key names one statistic of a report. Target is empty for a method as a whole.
type Key struct {
	Setting string `json:"setting"`
	Method  string `json:"method"`
	Target  string `json:"target"`
	Measure string `json:"measure"`
}

// String joins the parts that are not empty.
func (k Key) String() string {
	return strings.Join(slices.DeleteFunc([]string{k.Setting, k.Method, k.Target, k.Measure}, func(s string) bool { return s == "" }), " / ")
}

// Statistic is one number of a report.
type Statistic struct {
	Key
	// SE is the Monte Carlo standard error of Value. It is NaN for a count, a
	// test, an infinite value or a single repetition.
	Value, SE float64
	// N is the number of recorded values behind it.
	N int
	// Published is the paper's value, or NaN. ReadOff is true if it was read off a figure.
	Published float64
	ReadOff   bool
	// Sample holds the sorted values behind "KS p" and Tally.Sample.
	Sample []float64

	count bool
}

// Report is the outcome of a study. It displays as a table for each setting.
type Report struct {
	Study, Title, Label string
	Seed, Reps          int
	Statistics          []Statistic
	// Notes holds the study's notes, and says what failed.
	Notes []string

	notes []note.Note
}

// report summarises all the plan's records, which are in the order of its jobs.
func (p *plan) report(records []record) (*Report, error) {
	if !slices.ContainsFunc(records, func(r record) bool { return r.Error == "" }) {
		return nil, fmt.Errorf("every repetition failed, the first with: %s", records[0].Error)
	}
	r := &Report{Study: p.Study, Title: p.Title, Label: p.Label, Seed: p.Seed, Reps: p.Reps}
	for _, text := range p.Notes {
		r.note(studyDesign.New("%s", text))
	}
	for setting, name := range p.Settings {
		g := gathering{pools: map[series]pool{}, errors: map[series]string{}}
		for at := setting; at < len(records); at += len(p.Settings) {
			g.add(records[at])
		}
		if err := r.addSetting(name, g); err != nil {
			return nil, err
		}
	}
	if len(r.Statistics) == 0 {
		r.note(nothingRecorded.New("No repetition recorded anything.").Suggest("Record outcomes with the trial's For method."))
	}
	var unmatched []string
	for _, value := range p.Published {
		if i := r.index(value.Key); i >= 0 {
			r.Statistics[i].Published, r.Statistics[i].ReadOff = float64(value.Value), value.ReadOff
		} else {
			unmatched = append(unmatched, value.String())
		}
	}
	if unmatched != nil {
		r.note(publishedUnmatched.New("Published, but not recorded in this run: %s.", suggest.List(unmatched)))
	}
	return r, nil
}

// wholeRepetition is the series of the errors that Repeat returned.
var wholeRepetition = series{Method: "(repetition)", Measure: measureFailed, Kind: kindFailed}

// gathering collects one setting's series in the order in which they first appear.
type gathering struct {
	order  []series
	pools  map[series]pool
	errors map[series]string
}

func (g *gathering) add(r record) {
	entries := r.Entries
	if r.Error != "" {
		entries = append(slices.Clip(entries), entry{wholeRepetition, []number{1}, r.Error})
	}
	for _, e := range entries {
		if _, seen := g.pools[e.series]; !seen {
			g.order, g.pools[e.series] = append(g.order, e.series), nil
		}
		if len(e.Values) > 0 {
			values := make([]float64, len(e.Values))
			for i, x := range e.Values {
				values[i] = float64(x)
			}
			g.pools[e.series] = append(g.pools[e.series], values)
		}
		if e.Error != "" && g.errors[e.series] == "" {
			g.errors[e.series] = fmt.Sprintf("first in repetition %d: %s", r.Rep, e.Error)
		}
	}
}

func (r *Report) addSetting(name string, g gathering) error {
	methods, targets, seen := map[string]int{}, map[string]int{}, map[Key]bool{}
	for i, s := range slices.Backward(g.order) {
		methods[s.Method], targets[s.Target] = i, i
	}
	slices.SortStableFunc(g.order, func(a, b series) int {
		return slices.Compare([]int{methods[a.Method], targets[a.Target]}, []int{methods[b.Method], targets[b.Target]})
	})
	for _, s := range g.order {
		for _, stat := range g.pools[s].summarise(s, r.Reps) {
			stat.Key, stat.Published = Key{name, s.Method, s.Target, stat.Measure}, math.NaN()
			if seen[stat.Key] {
				return fmt.Errorf("%s was recorded in two ways; give one of them another name", stat.Key)
			}
			seen[stat.Key], r.Statistics = true, append(r.Statistics, stat)
			if first := g.errors[s]; first != "" {
				r.note(repetitionsFailed.New("%s failed %s, %s.", Key{name, s.Method, s.Target, ""}, render.Count(int(stat.Value), "time"), first))
			}
		}
	}
	return nil
}

func (r *Report) index(key Key) int {
	return slices.IndexFunc(r.Statistics, func(s Statistic) bool { return s.Key == key })
}

var errNoReport = errors.New("there is no report; make one with Study.Run, and check its error")

// Statistic returns the statistic with this key.
func (r *Report) Statistic(key Key) (Statistic, error) {
	if r == nil {
		return Statistic{}, errNoReport
	}
	if i := r.index(key); i >= 0 {
		return r.Statistics[i], nil
	}
	names := make([]string, len(r.Statistics))
	for i, s := range r.Statistics {
		names[i] = s.Key.String()
	}
	return Statistic{}, fmt.Errorf("the report has no statistic %q; %s", key, suggest.Hint(key.String(), names))
}

// Frame returns a row for each statistic, with the names that the JSON has.
func (r *Report) Frame() (*frame.Frame, error) {
	if r == nil {
		return nil, errNoReport
	}
	var setting, method, target, measure, source []string
	var value, se, n, paper []float64
	for _, s := range r.Statistics {
		setting, method, target, measure = append(setting, s.Setting), append(method, s.Method), append(target, s.Target), append(measure, s.Measure)
		value, se, n, paper = append(value, s.Value), append(se, s.SE), append(n, float64(s.N)), append(paper, s.Published)
		source = append(source, s.source())
	}
	table, err := frame.New(
		frame.Texts("setting", setting), frame.Texts("method", method), frame.Texts("target", target), frame.Texts("measure", measure),
		frame.Numbers("value", value), frame.Numbers("se", se), frame.Numbers("n", n), frame.Numbers("published", paper), frame.Texts("source", source),
	)
	if err != nil {
		return nil, err
	}
	return table.WithLabel(r.Label), nil
}

// source says where Published comes from, if there is one.
func (s Statistic) source() string {
	switch {
	case math.IsNaN(s.Published):
		return ""
	case s.ReadOff:
		return "read off"
	}
	return "published"
}

// MarshalJSON writes the statistic as in a report's JSON.
func (s Statistic) MarshalJSON() ([]byte, error) {
	sample := make([]render.Float, len(s.Sample))
	for i, x := range s.Sample {
		sample[i] = render.Float(x)
	}
	return json.Marshal(struct {
		Key
		Value     render.Float   `json:"value"`
		SE        render.Float   `json:"se"`
		N         int            `json:"n"`
		Published render.Float   `json:"published"`
		Source    string         `json:"source,omitempty"`
		Sample    []render.Float `json:"sample,omitempty"`
	}{s.Key, render.Float(s.Value), render.Float(s.SE), s.N, render.Float(s.Published), s.source(), sample})
}

// MarshalJSON writes the report as "postsel study --format json" does. A value
// that is infinite or missing is null.
func (r Report) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		Study      string      `json:"study"`
		Title      string      `json:"title"`
		Label      string      `json:"label,omitempty"`
		Seed       int         `json:"seed"`
		Reps       int         `json:"reps"`
		Statistics []Statistic `json:"statistics"`
		Notes      []string    `json:"notes"`
		Warnings   []note.Note `json:"warnings"`
	}{r.Study, r.Title, r.Label, r.Seed, r.Reps, append([]Statistic{}, r.Statistics...), append([]string{}, r.Notes...), r.Warnings()})
}
