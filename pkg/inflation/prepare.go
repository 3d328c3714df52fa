package inflation

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/pkg/frame"
)

// Shift is what the paper adds to inflation before it takes logarithms. It
// brought the lowest rate in the paper's panel to one.
const Shift = 10.86

// shared lists the covariates that every row must have, if the panel has them.
var shared = []string{
	"past_inflation", "gdp_growth", "gdp_pc_real", "credit_growth", "money_growth", "trade_openness", "age65", "oil_price", "resource_rents",
}

// limit is a covariate's ordinary range. A spline's knots are evenly spaced, so
// one far value would leave the bulk of the data between two of them.
type limit struct {
	column    string
	low, high float64
}

var (
	sharedLimits = []limit{{"past_inflation", -10, 100}, {"gdp_growth", -25, 25}, {"credit_growth", -75, 100}, {"money_growth", -50, 100}}
	debtLimits   = []limit{{"debt_gdp", 0, 200}, {"debt_growth", -75, 100}, {"fiscal_balance", -30, 30}}
)

func (l limit) excludes(value float64) bool { return value < l.low || value > l.high }

func (l limit) String() string { return fmt.Sprintf("%s outside %g to %g", l.column, l.low, l.high) }

// Prepare returns the rows to analyse, and an account of those that it left
// out, step by step. The panel needs the columns iso3, year and inflation, and
// may have any others of Load's. The sample has two more:
//
//	y  log(inflation + Shift)
//	t  decades since the first year
//
// A row goes if inflation + Shift is below one, if a covariate is missing, or
// if a growth rate or last year's inflation is extreme. High inflation itself
// stays. The three columns on public finances are missing too often to be
// required, so their extreme values become missing and the rows stay.
func Prepare(panel *frame.Frame) (sample, account *frame.Frame, err error) {
	if panel.Len() == 0 {
		return nil, nil, errors.New("the panel has no rows; get it with inflation.Load or frame.Read, and check the error")
	}
	if err := checkColumns(panel); err != nil {
		return nil, nil, err
	}
	s := &sieve{data: panel}
	s.drop("all rows", "year", func(float64) bool { return false })
	s.drop("year missing", "year", math.IsNaN)
	s.drop("inflation missing", "inflation", math.IsNaN)
	s.drop(fmt.Sprintf("inflation + %g has no logarithm", Shift), "inflation", func(x float64) bool { return x+Shift <= 0 })
	s.drop(fmt.Sprintf("inflation + %g is below 1", Shift), "inflation", func(x float64) bool { return x+Shift < 1 })
	for _, name := range shared {
		s.drop(name+" missing", name, math.IsNaN)
	}
	for _, l := range sharedLimits {
		s.drop(l.String(), l.column, l.excludes)
	}
	for _, l := range debtLimits {
		s.blank(l)
	}
	if s.err != nil {
		return nil, nil, s.err
	}
	y, t := s.values("inflation"), s.values("year")
	first := slices.Min(t)
	for i := range y {
		y[i], t[i] = math.Log(y[i]+Shift), (t[i]-first)/10
	}
	if sample, err = s.data.With(frame.Numbers("y", y), frame.Numbers("t", t)); err != nil {
		return nil, nil, err
	}
	account, err = frame.New(frame.Texts("step", s.steps), frame.Numbers("rows_lost", s.lost),
		frame.Numbers("rows_left", s.left), frame.Numbers("countries_left", s.countries))
	return sample, account.WithLabel(panel.Label()), err
}

func checkColumns(panel *frame.Frame) error {
	names := panel.Names()
	for _, name := range []string{"iso3", "year", "inflation"} {
		if !slices.Contains(names, name) {
			return fmt.Errorf("the panel has no column %q; it needs iso3 (any code for the country), year and inflation (in %%), so Rename yours", name)
		}
	}
	for _, name := range names {
		column, err := panel.Column(name)
		switch {
		case name == "y" || name == "t":
			return fmt.Errorf("the panel has a column %q, which the recipe would overwrite; Rename or Drop it", name)
		case !slices.Contains(header[3:], name):
		case err != nil:
			return err
		case !column.IsNumeric():
			return fmt.Errorf("the panel's column %q holds text; read it with frame.ReadOptions{Numeric: []string{%[1]q}}, or Drop it", name)
		}
	}
	return nil
}

// sieve removes rows, and keeps count. Its first error stops all work.
type sieve struct {
	data                  *frame.Frame
	steps                 []string
	lost, left, countries []float64
	err                   error
}

// values returns a copy of a column, or nil if the panel lacks it.
func (s *sieve) values(name string) []float64 {
	if s.err != nil || !slices.Contains(s.data.Names(), name) {
		return nil
	}
	var column frame.Column
	column, s.err = s.data.Column(name)
	return slices.Clone(column.Floats())
}

func (s *sieve) drop(step, column string, unfit func(float64) bool) {
	values := s.values(column)
	var kept []int
	for row, value := range values {
		if !unfit(value) {
			kept = append(kept, row)
		}
	}
	switch lost := len(values) - len(kept); {
	case lost == 0 && s.steps != nil:
	case len(kept) == 0:
		s.err = fmt.Errorf("no row is left after the step %q; check that column, or Drop it", step)
	default:
		s.data, s.err = s.data.Rows(kept)
		s.record(step, lost)
	}
}

func (s *sieve) blank(l limit) {
	values, count := s.values(l.column), 0
	for row, value := range values {
		if l.excludes(value) {
			values[row] = math.NaN()
			count++
		}
	}
	if count > 0 {
		s.data, s.err = s.data.With(frame.Numbers(l.column, values))
		s.record(fmt.Sprintf("%s: %d set to missing", l, count), 0)
	}
}

func (s *sieve) record(step string, lost int) {
	if s.err != nil {
		return
	}
	var codes frame.Column
	codes, s.err = s.data.Column("iso3")
	countries := len(slices.Compact(slices.Sorted(slices.Values(codes.Texts()))))
	s.steps, s.lost = append(s.steps, step), append(s.lost, float64(lost))
	s.left, s.countries = append(s.left, float64(s.data.Len())), append(s.countries, float64(countries))
}
