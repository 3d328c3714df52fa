package framingham

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/table/fetch"
	"github.com/postsel-go/postsel/pkg/frame"
)

var published = fetch.Original{
	Path: "framingham/framingham.csv",
	URL: "https://raw.githubusercontent.com/matteodales/SelectiveInferenceLMMs/" +
		"107e63ea253ee148dba562c944ad775a1e66b389/framingham/framingham.csv",
	SHA256: "90e3806439401901945fad7a45cdaaaf351791c1cebe80b27e87c06bca40f4e3",
}

var _ = fetch.Declare(published.File())

// Options says what Load does if the real data cannot be had.
type Options struct {
	// AllowSimulated asks for a simulated stand-in instead of an error.
	// The frame's Label is then "Simulated data".
	AllowSimulated bool
	// Seed chooses the stand-in.
	Seed int
}

// Load returns one row for each of the 1,044 visits:
//
//	newid      the person, from 1 to 200
//	ID         the person's number in the study
//	cholst     serum cholesterol
//	sex        0 for a woman, 1 for a man
//	age_years  age at the first visit
//	year       years since the first visit
//	y          (cholst - its mean) / 100
//	age        age_years, standardised over the visits
//	time       (year - 5) / 10
//
// It looks under $POSTSEL_DATA, then in the user's cache, and then downloads
// the file unless POSTSEL_OFFLINE is set.
func Load(ctx context.Context, options Options) (*frame.Frame, error) {
	table := fetch.Table{File: published.File(), Name: "Framingham file", Shape: shape}
	return table.LoadOrSimulate(ctx, options.AllowSimulated, func() (*frame.Frame, error) { return simulate(options.Seed).frame() })
}

// visits holds the columns of the published file.
type visits struct{ newid, id, cholst, sex, age, year []float64 }

func shape(file *frame.Frame) (*frame.Frame, error) {
	var columns [6][]float64
	for j, name := range []string{"newid", "ID", "cholst", "sex", "age", "year"} {
		c, err := file.Column(name)
		if err != nil {
			return nil, err
		}
		if _, codes := c.Levels(); !c.IsNumeric() || slices.Contains(codes, -1) {
			return nil, fmt.Errorf("column %q does not have a number in every row", name)
		}
		columns[j] = c.Floats()
	}
	return visits{columns[0], columns[1], columns[2], columns[3], columns[4], columns[5]}.frame()
}

// frame adds the scaling of D'Alessandro and Thoresen's published scripts.
func (v visits) frame() (*frame.Frame, error) {
	scaled := func(name string, values []float64, centre, unit float64) frame.Column {
		result := make([]float64, len(values))
		for i, x := range values {
			result[i] = (x - centre) / unit
		}
		return frame.Numbers(name, result)
	}
	meanAge, sdAge := stat.MeanStdDev(v.age, nil)
	return frame.New(
		frame.Numbers("newid", v.newid), frame.Numbers("ID", v.id), frame.Numbers("cholst", v.cholst),
		frame.Numbers("sex", v.sex), frame.Numbers("age_years", v.age), frame.Numbers("year", v.year),
		scaled("y", v.cholst, stat.Mean(v.cholst, nil), 100),
		scaled("age", v.age, meanAge, sdAge),
		scaled("time", v.year, 5, 10),
	)
}
