package sae

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/model/indicator"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// noteShift warns of the columns whose distribution differs much between the
// survey and the census, given their variances in each area of the census. The
// areas count by their samples in both, so that the survey's allocation plays no part.
//
// A mean must differ by a quarter of a standard deviation and by four standard
// errors. A standard deviation must differ by a factor of two, in at least 100 rows.
func (s *survey) noteShift(variances [][]float64) {
	var shifted []string
	for j, column := range s.x {
		var values, weights, means, counts []float64
		var within, errorVariance float64
		for i, a := range s.areas[:s.covered] {
			n, own := float64(len(a.rows)), at(s.weights, a.rows)
			if own == nil {
				own = slices.Repeat([]float64{1}, len(a.rows))
			}
			floats.Scale(n/floats.Sum(own), own)
			values, weights, means, counts = append(values, at(column, a.rows)...), append(weights, own...), append(means, a.mean[j]), append(counts, n)
			within, errorVariance = within+n*variances[i][j], errorVariance+floats.Dot(own, own)*variances[i][j]
		}
		n := float64(len(values))
		mean, sd := stat.PopMeanStdDev(values, weights)
		censusMean, between := stat.PopMeanVariance(means, counts)
		censusSD := math.Sqrt(within/n + between)
		if !(max(sd, censusSD) > 1e-9*math.Abs(mean)) {
			continue
		}
		gap, show := math.Abs(mean-censusMean), func(x float64) string { return render.Beside(x, 10*max(sd, censusSD)) }
		if gap > censusSD/4 && gap > 4*math.Sqrt(errorVariance)/n {
			shifted = append(shifted, fmt.Sprintf("%s (mean %s against %s)", s.names[j], show(mean), show(censusMean)))
		} else if n >= 100 && !indicator.ZerosAndOnes(values) && (sd > 2*censusSD || censusSD > 2*sd) {
			shifted = append(shifted, fmt.Sprintf("%s (sd %s against %s)", s.names[j], show(sd), show(censusSD)))
		}
	}
	if shifted != nil {
		s.note(covariateShift.New("The survey differs much from the census in %s.", suggest.List(shifted)).
			Suggest("Check that both measure the same thing in the same units."))
	}
}
