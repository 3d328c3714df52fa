package study

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/report/render"
)

// decimals is three for shares and lengths, so that they line up. A large value
// gets fewer, and a small one as many as it takes to show what is known of it.
func (s Statistic) decimals() int {
	size := math.Abs(s.Value)
	if size == 0 {
		return 3
	}
	switch first := -int(math.Floor(math.Log10(size))); {
	case size >= 10:
		return max(0, first+3)
	case size < 0.01 && !(s.SE > size/20):
		return first + 2
	default:
		return max(3, first)
	}
}

// cell shows the value with its error in brackets.
func (s Statistic) cell() string {
	switch {
	case s.count:
		return strconv.Itoa(int(s.Value))
	case math.IsInf(s.Value, 0) || math.IsNaN(s.Value):
		return render.Number(s.Value)
	case s.Measure == "KS p":
		return render.P(s.Value)
	case math.IsNaN(s.SE) || math.IsInf(s.SE, 0):
		return fmt.Sprintf("%.*f", s.decimals(), s.Value)
	}
	return fmt.Sprintf("%.*f (%.[1]*[3]f)", s.decimals(), s.Value, s.SE)
}

func (s Statistic) publishedCell() string {
	if s.source() == "" {
		return ""
	}
	text := strconv.FormatFloat(s.Published, 'g', -1, 64)
	if s.ReadOff {
		return "~" + text
	}
	return text
}

// String describes the statistic in one line.
func (s Statistic) String() string {
	line := fmt.Sprintf("%s: %s, n = %d", s.Key, s.cell(), s.N)
	if s.source() != "" {
		line += fmt.Sprintf("; %s: %g", s.source(), s.Published)
	}
	return line
}

// HTML describes the statistic for a notebook.
func (s Statistic) HTML() string { return render.Page{Lines: []string{s.String()}}.HTML() }

func (r *Report) page() render.Page {
	if r == nil {
		return render.Page{Title: "No report"}
	}
	page := render.Page{Title: cmp.Or(r.Title, r.Study, "Study"), Label: r.Label, Notes: r.Notes, Lines: []string{
		fmt.Sprintf("%s of each setting, seed %d. Monte Carlo standard errors are in brackets.", render.Count(r.Reps, "repetition"), r.Seed),
	}}
	if slices.ContainsFunc(r.Statistics, func(s Statistic) bool { return s.ReadOff }) {
		page.Lines = append(page.Lines, "A published value with ~ was read off a figure.")
	}
	// A setting has one table for its methods as wholes, and one for their targets.
	type section struct {
		setting string
		targets bool
	}
	var order []section
	sections := map[section][]Statistic{}
	for _, s := range r.Statistics {
		at := section{s.Setting, s.Target != ""}
		if sections[at] == nil {
			order = append(order, at)
		}
		sections[at] = append(sections[at], s)
	}
	for _, at := range order {
		// Many measures are spread evenly over several tables, to fit a page.
		const widest = 6
		names, caption := measures(sections[at]), at.setting
		parts := (len(names) + widest - 1) / widest
		for part := range slices.Chunk(names, (len(names)+parts-1)/parts) {
			page.Tables = append(page.Tables, tabulate(caption, at.targets, part, sections[at]))
			caption = strings.TrimPrefix(at.setting+", continued", ", ")
		}
	}
	return page
}

// measures orders the columns so that each row's own order is kept, with the counts last.
func measures(statistics []Statistic) []string {
	var names, counts []string
	at := 0
	for i, s := range statistics {
		if i > 0 && !sameRow(s, statistics[i-1]) {
			at = len(names)
		}
		switch known := slices.Index(names, s.Measure); {
		case s.count && !slices.Contains(counts, s.Measure):
			counts = append(counts, s.Measure)
		case known >= 0:
			at = known + 1
		case !s.count:
			names, at = slices.Insert(names, at, s.Measure), at+1
		}
	}
	return append(names, counts...)
}

func sameRow(a, b Statistic) bool { return a.Method == b.Method && a.Target == b.Target }

// tabulate gives each method and target a row, with the published values in a row below.
func tabulate(caption string, targets bool, names []string, statistics []Statistic) render.Table {
	statistics = slices.DeleteFunc(slices.Clone(statistics), func(s Statistic) bool { return !slices.Contains(names, s.Measure) })
	table := render.Table{Caption: caption, Columns: []render.Column{{Name: "method", Left: true}}}
	if targets {
		table.Columns = append(table.Columns, render.Column{Name: "target", Left: true}, render.Column{Name: "n"})
	}
	lead := len(table.Columns)
	for _, name := range names {
		table.Columns = append(table.Columns, render.Column{Name: name})
	}
	for len(statistics) > 0 {
		first, sizes := statistics[0], []int{}
		ours, paper := make([]string, len(table.Columns)), make([]string, len(table.Columns))
		for ; len(statistics) > 0 && sameRow(statistics[0], first); statistics = statistics[1:] {
			s := statistics[0]
			j := lead + slices.Index(names, s.Measure)
			if ours[j], paper[j] = s.cell(), s.publishedCell(); !s.count {
				sizes = append(sizes, s.N)
			}
		}
		if ours[0] = first.Method; targets {
			ours[1], ours[2] = first.Target, span(sizes)
		}
		table.Rows = append(table.Rows, ours)
		if slices.ContainsFunc(paper, func(cell string) bool { return cell != "" }) {
			paper[0] = "↳ published"
			table.Rows = append(table.Rows, paper)
		}
	}
	return table
}

// span shows how many values stand behind a row's statistics.
func span(sizes []int) string {
	if len(sizes) == 0 {
		return ""
	}
	least, most := slices.Min(sizes), slices.Max(sizes)
	if least == most {
		return strconv.Itoa(most)
	}
	return fmt.Sprintf("%d–%d", least, most)
}

// String lays the report out for a terminal.
func (r *Report) String() string { return r.page().Text() }

// HTML lays the report out for a notebook.
func (r *Report) HTML() string { return r.page().HTML() }
