package main

import (
	"bytes"
	"encoding/json"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// meansFlags asks for marginal means and their contrasts.
type meansFlags struct {
	options lmm.MeansOptions
	at      []string
}

func (f *meansFlags) addFlags(cmd *cobra.Command) {
	flags, o := cmd.Flags(), &f.options
	flags.StringVar(&o.Of, "means", "", "add the marginal means of this `factor`, and their contrasts")
	flags.StringVar(&o.By, "by", "", "give the means within each level of this `factor`")
	flags.StringVar(&o.Control, "control", "", "compare each level with this `level`, not all pairs")
	flags.StringVar(&o.Slope, "slope", "", "give the slopes of this `covariate` in place of the means")
	flags.StringArrayVar(&f.at, "at", nil, "hold a covariate at other values than its mean, as in `time=0,6`")
}

// parse reads --at, and refuses the options of --means, and the others that are named, without it.
func (f *meansFlags) parse(given func(flag string) bool, others ...string) error {
	if given("means") && strings.TrimSpace(f.options.Of) == "" {
		return usagef("--means needs a factor, as in --means arm")
	}
	for _, flag := range append([]string{"by", "control", "slope", "at"}, others...) {
		if given(flag) && !given("means") {
			return usagef("--%s is an option of --means; add that, as in --means arm", flag)
		}
	}
	f.options.At = map[string][]float64{}
	for _, text := range f.at {
		name, list, _ := strings.Cut(text, "=")
		for number := range strings.SplitSeq(list, ",") {
			x, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
			if err != nil {
				return usagef("--at is %q; give one covariate and its numbers, as in --at time=0,6", text)
			}
			f.options.At[name] = append(f.options.At[name], x)
		}
	}
	return nil
}

// addTo adds the means and their contrasts to the targets, which are at first the
// coefficients. Those would lengthen simultaneous intervals, so there they must be named.
func (f *meansFlags) addTo(targets []postsel.Target, method postsel.Method) []postsel.Target {
	o := f.options
	if o.Of == "" {
		return targets
	}
	if _, simultaneous := method.(postsel.Simultaneous); targets == nil && !simultaneous {
		targets = []postsel.Target{postsel.Coefficients{}}
	}
	return append(targets, postsel.Means{Of: o.Of, By: o.By, Slope: o.Slope, At: o.At},
		postsel.Contrasts{Of: o.Of, By: o.By, Slope: o.Slope, Control: o.Control, At: o.At})
}

// fitWithMeans prints a fit and then its means.
type fitWithMeans struct {
	fit   *lmm.Fit
	means *lmm.Means
}

func (r fitWithMeans) page() render.Page {
	page, _ := expose.As[render.Page](r.fit)
	means, _ := expose.As[render.Page](r.means)
	for i, table := range means.Tables {
		if i == 0 {
			table.Caption = strings.Join(append([]string{means.Title + "."}, means.Lines...), " ")
		}
		page.Tables = append(page.Tables, table)
	}
	page.Notes = slices.Concat(page.Notes, means.Notes)
	return page
}

func (r fitWithMeans) String() string { return r.page().Text() }

// Frame gives the means alone, since a CSV file holds one table.
func (r fitWithMeans) Frame() (*frame.Frame, error) { return r.means.Frame() }

// Warnings lets the caveats of both reach that file.
func (r fitWithMeans) Warnings() []frame.Warning {
	return slices.Concat(r.fit.Warnings(), r.means.Warnings())
}

func (r fitWithMeans) Export(format string) (string, error) {
	return render.Exporter{Page: r.page, CSV: render.CSVOf(r.Frame), JSON: r}.Export(format)
}

// MarshalJSON writes the fit's fields in their order, and then those of the means. The notes of both are joined.
func (r fitWithMeans) MarshalJSON() ([]byte, error) {
	var names []string
	fields := map[string]json.RawMessage{}
	for _, part := range []json.Marshaler{r.fit, r.means} {
		text, err := part.MarshalJSON()
		if err != nil {
			return nil, err
		}
		decoder := json.NewDecoder(bytes.NewReader(text))
		_, err = decoder.Token()
		for err == nil && decoder.More() {
			key, _ := decoder.Token() // a fault shows in Decode too
			name, _ := key.(string)
			var value json.RawMessage
			if err = decoder.Decode(&value); fields[name] == nil {
				names, fields[name] = append(names, name), value
			} else if name == "notes" || name == "warnings" {
				fields[name], err = joinLists(fields[name], value)
			}
		}
		if err != nil {
			return nil, err
		}
	}
	for i, name := range names {
		names[i] = strconv.Quote(name) + ":" + string(fields[name])
	}
	return []byte("{" + strings.Join(names, ",") + "}"), nil
}

func joinLists(lists ...json.RawMessage) (json.RawMessage, error) {
	all := []json.RawMessage{}
	for _, list := range lists {
		var items []json.RawMessage
		if err := json.Unmarshal(list, &items); err != nil {
			return nil, err
		}
		all = append(all, items...)
	}
	return json.Marshal(all)
}
