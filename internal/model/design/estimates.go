package design

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/postsel-go/postsel/internal/model/formula"
	"github.com/postsel-go/postsel/internal/numeric/dense"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

const howToWriteEstimates = "write the table in R by write.csv(cbind(estimate = coef(m), vcov(m)), file)"

// Estimates are another program's estimates. The intercept comes first, and then each term's columns.
type Estimates struct {
	Values, SE []float64
	// Correlation is row-major.
	Correlation []float64
}

// OfEstimates reads a table whose columns are the names, the estimates, and their
// covariance matrix. Its design has terms and no rows. Groups gives the columns of
// the terms that have several. An empty list stands for all whose names start with the term's.
func OfEstimates(table *frame.Frame, groups map[string][]string) (*Design, *Estimates, error) {
	names, columns, err := estimateColumns(table)
	if err != nil {
		return nil, nil, err
	}
	d := &Design{Data: table, Formula: &formula.Formula{Response: &formula.Expr{Text: "estimate"}}}
	if err := d.groupEstimates(names, groups); err != nil {
		return nil, nil, err
	}
	var order []int
	if d.Formula.Fixed.Intercept {
		order = append(order, slices.Index(names, Intercept.Name))
	}
	for _, t := range d.Terms {
		for _, c := range t.Columns {
			order = append(order, slices.Index(names, c.Name))
		}
	}
	e, err := standardiseEstimates(names, columns, order)
	return d, e, err
}

// estimateColumns returns the names, and then the estimates and the covariance's column for each name.
func estimateColumns(table *frame.Frame) (names []string, columns [][]float64, err error) {
	header := table.Names()
	if table.Len() == 0 || len(header) != table.Len()+2 {
		return nil, nil, fmt.Errorf("the table of estimates has %d rows and %d columns, but needs a column of names, one of estimates, "+
			"and then one of covariances for each row; %s", table.Len(), len(header), howToWriteEstimates)
	}
	first, _ := table.Column(header[0])
	names = first.Texts()
	for i, name := range names {
		switch {
		case first.Missing(i) || slices.Contains(names[:i], name):
			return nil, nil, fmt.Errorf("row %d of the estimates has the name %q; each needs a name of its own", i+1, name)
		case !slices.Contains(header[2:], name):
			return nil, nil, fmt.Errorf("the names of the estimates and of the covariance's columns do not match: there is no column %q; %s",
				name, suggest.Hint(name, header[2:]))
		}
	}
	for _, name := range append([]string{header[1]}, names...) {
		column, _ := table.Column(name)
		if !column.IsNumeric() {
			return nil, nil, fmt.Errorf("the table of estimates: %w", notNumeric(column))
		}
		values := column.Floats()
		if i := slices.IndexFunc(values, func(x float64) bool { return !finite(x) }); i >= 0 {
			return nil, nil, fmt.Errorf("the row %s has no finite number in the column %s; the model may not have been able to estimate a coefficient, "+
				"so fit it again without that one", names[i], name)
		}
		columns = append(columns, values)
	}
	if i := recycledFrom(columns[0]); i > 0 {
		return nil, nil, fmt.Errorf("from %s on the estimates repeat the first ones, as they do when coef(m) is shorter than vcov(m); "+
			"give all of them, such as c(coef(m), m$zeta) for polr, or cut the matrix to vcov(m)[names(coef(m)), names(coef(m))]", names[i])
	}
	if i := slices.Index(names, "Intercept"); i >= 0 && !slices.Contains(names, Intercept.Name) { // as statsmodels names it
		names[i] = Intercept.Name
	}
	return names, columns, nil
}

// recycledFrom returns where the values start again, as R's cbind makes them, or zero. Round numbers may repeat by chance.
func recycledFrom(values []float64) int {
	for i := 1; i < len(values); i++ {
		if mantissa, _, _ := strings.Cut(strconv.FormatFloat(math.Abs(values[0]), 'e', -1, 64), "e"); len(mantissa) > 10 && slices.Equal(values[i:], values[:len(values)-i]) {
			return i
		}
	}
	return 0
}

func standardiseEstimates(names []string, columns [][]float64, order []int) (*Estimates, error) {
	p, cov := len(order), columns[1:]
	e := &Estimates{Correlation: make([]float64, p*p)}
	for a, i := range order {
		if !(cov[i][i] > 0) {
			return nil, fmt.Errorf("the covariance matrix is not positive definite: the variance of %s is %g; "+
				"write the matrix with all its digits, or fit the model again without it", names[i], cov[i][i])
		}
		e.Values, e.SE = append(e.Values, columns[0][i]), append(e.SE, math.Sqrt(cov[i][i]))
		for b, j := range order[:a+1] {
			scale := e.SE[a] * e.SE[b]
			if math.Abs(cov[i][j]-cov[j][i]) > 1e-5*scale {
				return nil, fmt.Errorf("the covariance matrix is not symmetric: it has %g and %g for %s with %s; %s",
					cov[i][j], cov[j][i], names[i], names[j], howToWriteEstimates)
			}
			e.Correlation[a*p+b] = (cov[i][j] + cov[j][i]) / (2 * scale)
			e.Correlation[b*p+a] = e.Correlation[a*p+b]
		}
	}
	if done := dense.Cholesky(slices.Clone(e.Correlation), p, 1e-11); done < p {
		return nil, fmt.Errorf("the covariance matrix is not positive definite: given the estimates before it, %s has no variance left; "+
			"write the matrix with all its digits, or fit the model again without that term (a robust covariance needs more clusters than coefficients)",
			names[order[done]])
	}
	return e, nil
}

// groupEstimates makes the terms. As in R, a name such as "educHigh:age" is an
// interaction, which goes with the groups of its parts and needs those terms.
func (d *Design) groupEstimates(names []string, groups map[string][]string) error {
	owner, err := ownersOf(names, groups)
	if err != nil {
		return err
	}
	var variables []string
	for _, name := range names {
		if name == Intercept.Name {
			d.Formula.Fixed.Intercept = true
			continue
		}
		parts := strings.Split(name, ":")
		if owner[name] != "" {
			parts = []string{name}
		}
		for i, part := range parts {
			if owner[part] != "" {
				parts[i] = owner[part]
			}
		}
		t := Term{Name: strings.Join(parts, ":")}
		at := slices.IndexFunc(d.Terms, func(other Term) bool { return other.Name == t.Name })
		if at < 0 {
			for _, part := range strings.Split(t.Name, ":") {
				if !slices.Contains(variables, part) {
					variables, d.Formula.Variables = append(variables, part), append(d.Formula.Variables, &formula.Expr{Text: part})
				}
				t.Variables = append(t.Variables, slices.Index(variables, part))
			}
			slices.Sort(t.Variables)
			at, d.Terms = len(d.Terms), append(d.Terms, t)
		}
		d.Terms[at].Columns = append(d.Terms[at].Columns, Column{Name: name})
	}
	slices.SortStableFunc(d.Terms, func(a, b Term) int { return len(a.Variables) - len(b.Variables) })
	return nil
}

// ownersOf returns the group of each name, or part of a name, that has one.
func ownersOf(names []string, groups map[string][]string) (map[string]string, error) {
	owner, terms := map[string]string{}, slices.Sorted(maps.Keys(groups))
	for _, term := range terms {
		if term == "" {
			return nil, errors.New("a term of several columns needs a name")
		}
		for _, name := range groups[term] {
			switch {
			case !slices.Contains(names, name) || name == Intercept.Name:
				return nil, fmt.Errorf("the term %s: there is no estimate %q to put in it; %s", term, name, suggest.Hint(name, names))
			case owner[name] != "" && owner[name] != term:
				return nil, fmt.Errorf("%s is in both of the terms %s and %s; give it to one", name, owner[name], term)
			}
			owner[name] = term
		}
	}
	for _, term := range slices.Backward(terms) { // "educ" must not take the columns of "education"
		found := len(groups[term]) > 0
		for _, name := range names {
			for part := range strings.SplitSeq(name, ":") {
				if len(groups[term]) == 0 && strings.HasPrefix(part, term) && (owner[part] == "" || owner[part] == term) && name != Intercept.Name {
					owner[part], found = term, true
				}
			}
		}
		if !found {
			return nil, fmt.Errorf("no estimate's name starts with %q; list the term's columns, which may be any of %s", term, suggest.List(names))
		}
		if slices.Contains(names, term) && owner[term] != term {
			return nil, fmt.Errorf("the term %s has the name of an estimate that is not in it; give it another", term)
		}
	}
	return owner, nil
}
