package design

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/report/note"
)

// Series are groups of rows whose errors have the correlation ρ^|t − t'|.
type Series struct {
	Group
	// Time is the time's name, and Times holds its values.
	Time  string
	Times []float64
}

// String writes the series as the option does.
func (s *Series) String() string { return fmt.Sprintf("ar1(%s | %s)", s.Time, s.Factor) }

// correlation is the option Correlation, parsed. It is nil if the errors are independent.
type correlation struct {
	// Formula is TIME ~ (1 | GROUP), and group lists the variables of its innermost groups.
	*formula.Formula
	group []int
}

// It also takes nlme's spelling, corCAR1(form = ~ TIME | GROUP).
var correlationSyntax = regexp.MustCompile(`^\s*(?i:ar1|car1|corCAR1)\s*\(\s*(?:form\s*=)?\s*~?\s*([^|~]*[^|~\s])\s*\|\s*([^|~]*[^|~\s])\s*\)\s*$`)

func correlationOption() string { return note.Words("Correlation", "--correlation") }

func (d *Design) parseCorrelation() (*correlation, error) {
	source := d.Options.Correlation
	if source == "" {
		return nil, nil
	}
	if d.Generalised() {
		return nil, fmt.Errorf("serial correlation needs a normal response; leave out %s, and let a random slope of time describe each group's course", correlationOption())
	}
	parts := correlationSyntax.FindStringSubmatch(source)
	malformed := fmt.Errorf(`%s is %q; write "ar1(TIME | GROUP)" with the names of two columns, as in "ar1(week | id)"`, correlationOption(), source)
	if parts == nil || parts[1] == "1" {
		return nil, malformed
	}
	for _, name := range parts[1:] {
		if _, err := d.resolve(name); err != nil && bareName.MatchString(name) {
			return nil, fmt.Errorf("the correlation %s: %w", source, err)
		}
	}
	f, err := d.Parse(fmt.Sprintf("%s ~ (1 | %s)", parts[1], parts[2]))
	if err != nil {
		return nil, fmt.Errorf("the correlation %s: %w", source, err)
	}
	if len(f.Random) == 0 || len(f.Fixed.Terms) > 0 {
		return nil, malformed
	}
	c := &correlation{f, slices.MaxFunc(f.Random, func(a, b formula.Random) int { return len(a.Group) - len(b.Group) }).Group}
	for _, variable := range c.group {
		f.Variables[variable].Columns(func(name *formula.Expr) {
			d.dot = slices.DeleteFunc(d.dot, func(column string) bool { return column == name.Text })
		})
	}
	return c, nil
}

var bareName = regexp.MustCompile(`^[\pL\pN_.]+$`)

// expressions lists what the correlation needs from the table.
func (c *correlation) expressions() []*formula.Expr {
	if c == nil {
		return nil
	}
	return append([]*formula.Expr{c.Response}, c.Variables...)
}

func (d *Design) readSeries(v *Values, c *correlation) (err error) {
	s := &Series{Time: c.Response.String()}
	if s.Times, err = v.finiteNumbers(c.Response); err != nil {
		return fmt.Errorf("the times of the correlation: %w", err)
	}
	// Groups are read through a formula's variables, so these go through a design that has the correlation's.
	own, values := *d, *v
	own.Formula, values.design = c.Formula, &own
	if s.Levels, s.Codes, err = values.group(c.group); err != nil {
		return fmt.Errorf("the groups of the correlation: %w", err)
	}
	s.Factor = c.Name(c.group)
	d.Series = s
	return d.checkSeries()
}

// checkSeries refuses series whose correlation has no meaning, or cannot be estimated.
func (d *Design) checkSeries() error {
	s := d.Series
	if s == nil {
		return nil
	}
	if len(s.Levels) == len(s.Codes) {
		return fmt.Errorf("%s has one row per group, so there is no serial correlation to estimate; leave out %s, or group by another column", s.Factor, correlationOption())
	}
	order := make([]int, len(s.Codes))
	for row := range order {
		order[row] = row
	}
	slices.SortFunc(order, func(a, b int) int { return cmp.Or(s.Codes[a]-s.Codes[b], cmp.Compare(s.Times[a], s.Times[b]), a-b) })
	span := slices.Max(s.Times) - slices.Min(s.Times)
	for i, row := range order[1:] {
		switch before := order[i]; {
		case s.Codes[before] != s.Codes[row]:
		case s.Times[row]-s.Times[before] <= 1e-10*span:
			return fmt.Errorf("rows %d and %d both have %s = %g in the group %q of %s, so their errors would be equal; "+
				"average such rows, or name finer groups, as in ar1(%[3]s | %[6]s:other)",
				d.Rows[before]+1, d.Rows[row]+1, s.Time, s.Times[row], s.Levels[s.Codes[row]], s.Factor)
		case d.Strata != nil && d.Strata.Codes[before] != d.Strata.Codes[row]:
			return fmt.Errorf("%s changes within the group %q of %s, but with serial correlation a group has one residual variance; "+
				"give %s a column that is constant within %[3]s, or leave it out", d.Strata.Name, s.Levels[s.Codes[row]], s.Factor, note.Words("VarianceBy", "--variance-by"))
		}
	}
	return nil
}

// subset returns the series of some rows.
func (s *Series) subset(rows []int) *Series {
	if s == nil {
		return nil
	}
	return &Series{*s.Group.subset(rows), s.Time, take(s.Times, rows)}
}

// linkingGroups lists the factors whose levels make rows dependent.
func (d *Design) linkingGroups() (groups []*Group) {
	for _, r := range d.Random {
		groups = append(groups, r.Group)
	}
	if d.Series != nil {
		groups = append(groups, &d.Series.Group)
	}
	return groups
}
