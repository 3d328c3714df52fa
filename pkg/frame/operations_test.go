package frame_test

import (
	"math"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

const people = "id,g,x\n1,b,4\n2,a,\n3,b,-1\n4,,4\n"

func TestSelectAndSort(t *testing.T) {
	f := parse(t, people)
	of(f.Head(1).Select("X", "id")).is(t, "x,id|4,1")
	of(f.Head(-3).Drop("g")).is(t, "id,x|1,4")
	of(f.Head(0).Rename("x", "y")).is(t, "id,g$,y")
	of(f.Rename("x", "id")).fails(t, "two columns")
	of(f.Sort("g", "x")).is(t, "id,g$,x|2,a,|3,b,-1|1,b,4|4,,4")
	of(f.Sort("-x")).is(t, "id,g$,x|1,b,4|4,,4|3,b,-1|2,a,")
	of(f.Sort("-idd")).fails(t, `did you mean "id"`)
}

func TestCallbacks(t *testing.T) {
	f := parse(t, people)
	of(f.Filter(func(r frame.Row) bool { return r.Float("x") > 0 && !r.Missing("g") })).is(t, "id,g$,x|1,b,4")
	of(f.Derive("x", func(r frame.Row) float64 { return math.Sqrt(r.Float("x")) })).
		is(t, "id,g$,x|1,b,2|2,a,|3,b,|4,,2", "NaN, a missing value, in 1 row.")
	of(f.Head(2).DeriveText("k", func(r frame.Row) string { return r.Text("g") + r.Text("id") })).is(t, "id,g$,x,k$|1,b,4,b1|2,a,,a2")
	of(f.Filter(func(r frame.Row) bool { return r.Index() == 3 && r.Missing("idd") })).fails(t, `did you mean "id"`)
	of(f.Derive("y", func(r frame.Row) float64 { return r.Float("idd") })).fails(t, `did you mean "id"`)
	of(f.DeriveText("y", func(r frame.Row) string { return r.Text("idd") })).fails(t, `did you mean "id"`)
	of(f.Derive("y", func(r frame.Row) float64 { return r.Float("g") })).fails(t, `use Text("g")`)
}

func TestJoin(t *testing.T) {
	f, other := parse(t, people), parse(t, "g,z\nb,1\nb,2\nc,3\n,4\n")
	of(f.Join(other)).is(t, "id,g$,x,z|1,b,4,1|1,b,4,2|3,b,-1,1|3,b,-1,2", "dropped 2 rows", "repeated 2 rows")
	of(f.LeftJoin(other.Head(1), "G")).is(t, "id,g$,x,z|1,b,4,1|2,a,,|3,b,-1,1|4,,4,", "missing values in 2 rows")
	of(f.Join(parse(t, "x,id,w\n4,4,u\n4,3,v\n"), "id", "x")).is(t, "id,g$,x,w$|4,,4,u")
	of(f.Join(parse(t, "id,z\n01,1\n"))).fails(t, "number in the first frame and text in the second")
	of(f.Join(f, "id")).fails(t, "both frames have g, x")
	of(f.Join(other, "id")).fails(t, "in the second frame")
	of(f.Join(parse(t, "z\n1\n"))).fails(t, "share no column")
	same := parse(t, "k\n"+strings.Repeat("1\n", 20_000))
	of(same.Join(same)).fails(t, "the limit")
}

func TestSummaries(t *testing.T) {
	f := parse(t, people)
	of(f.Summarize([]string{"g"}, "n()", "n(x)", "mean(x)", "spread = var(x)", "sum(x)")).
		is(t, "g$,n,n_x,mean_x,spread,sum_x|a,1,0,,,|b,2,2,1.5,12.5,3|,1,1,4,,4", "skip 1 missing value")
	of(f.Summarize(nil, "min(x)", "median(x)", "max(x)", "median(id)")).is(t, "min_x,median_x,max_x,median_id|-1,4,4,2.5")
	of(f.Head(0).Summarize([]string{"g"}, "n()")).is(t, "g$,n")
	of(f.Summarize(nil, "maen(x)")).fails(t, `did you mean "mean"`)
	of(f.Summarize(nil, "mean(g)")).fails(t, "holds text")
	of(f.Summarize(nil, "mean x")).fails(t, "not a summary")
	of(parse(t, "x,g,d\n1,b,2015-01-02\n3,a,2015-01-01\n5,,\n").Describe(), nil).is(t,
		"column$,type$,missing,distinct,mean,sd,min,median,max,values$|x,number,0,3,3,2,1,3,5,|"+
			"g,text,1,2,,,,,,a, b|d,date,1,2,,,,,,2015-01-01 to 2015-01-02")
}

func TestLonger(t *testing.T) {
	type options = frame.LongerOptions
	f := parse(t, "id,bp_0,bp_10,bp_low_0,mood10,bpm\n1,120,,80,ok,60\n2,130,135,85,bad,70\n")
	of(f.Longer(options{Prefixes: []string{"bp", "bp_low", "mood"}, NamesTo: "year"})).
		is(t, "id,bpm,year,bp,bp_low,mood$|1,60,0,120,80,|1,60,10,,,ok|2,70,0,130,85,|2,70,10,135,,bad")
	long, err := parse(t, "id,pre,post\n1,5,6\n").Longer(options{Columns: []string{"pre", "post"}})
	of(long, err).is(t, "id,name$,value|1,pre,5|1,post,6")
	name, _ := long.Column("name")
	if levels, _ := name.Levels(); levels[0] != "pre" {
		t.Errorf("the occasions lost their order: %q", levels)
	}
	of(f.Longer(options{Prefixes: []string{"chol"}})).fails(t, `"chol1"`)
	of(f.Longer(options{Columns: []string{"bp_0", "mood10"}})).fails(t, `"mood10" has type text`)
	of(f.Longer(options{Columns: []string{"bp_0"}, NamesTo: "id"})).fails(t, "two columns")
}

func TestLabelAndNotesAreCarried(t *testing.T) {
	f, plain := parse(t, "Title\n"+people).WithLabel("Simulated data"), parse(t, "id,z\n1,2\n")
	for k, o := range []outcome{
		of(f.Select("x")), of(f.Drop("x")), of(f.Rename("x", "y")), of(f.Sort("x")), of(f.Relevel("g")), of(f.Rows(nil)),
		of(f.With()), of(f.Head(1), nil), of(f.Describe(), nil), of(f.Summarize(nil, "n()")), of(f.Join(plain)), of(plain.LeftJoin(f)),
		of(f.Filter(func(frame.Row) bool { return false })), of(f.Derive("y", func(frame.Row) float64 { return 1 })),
		of(f.Longer(frame.LongerOptions{Columns: []string{"x"}})),
	} {
		if notes := o.frame.Notes(); o.frame.Label() != "Simulated data" || len(notes) == 0 || notes[0] != f.Notes()[0] {
			t.Errorf("operation %d: label %q, notes %q, %v", k, o.frame.Label(), notes, o.err)
		}
	}
}
