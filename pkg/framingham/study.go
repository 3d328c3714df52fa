package framingham

import (
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/sim/review"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/study"
)

// fewNoise is the most noise covariates for which every method is run.
const fewNoise = 10

// Study adds k new noise covariates to the data in each repetition, and sees
// what each method discovers. With k = 5 it is the review's Table 2, and with
// k = 200 its Table 3; on the real data the report has the published values.
//
// Up to k = 10 it runs all the methods, with Holm's adjustment. With more it
// runs those that use the lasso to select, with Benjamini and Hochberg's.
func Study(data *frame.Frame, k int) study.Study {
	setting, methods, adjust := fmt.Sprint("noise=", k), review.AllMethods(), postsel.Holm
	if k > fewNoise {
		methods, adjust = review.WideMethods(), postsel.BH
	}
	s := study.Study{
		Name: fmt.Sprint("framingham-", k), Title: fmt.Sprintf("Framingham with %d noise covariates", k), Label: data.Label(),
		Notes: []string{review.Note, fmt.Sprintf("Sex, age and time count as signal. P-values have the adjustment %q, "+
			"and an estimate counts when it is significant. Lengths include those of the noise covariates, and so depend on their scale, which is 1 here.", adjust)},
	}
	if table, ok := publishedTables[k]; ok {
		s.Name, s.Title = fmt.Sprint("review-table", table.number), fmt.Sprintf("D'Alessandro and Thoresen, Table %d: %s", table.number, s.Title)
		if data.Label() == "" {
			s.Published = table.values(setting)
		}
	}
	s.Settings = []study.Setting{{Name: setting, Repeat: func(ctx context.Context, t *study.Trial) error {
		if data == nil {
			return errors.New("there are no data; get them with framingham.Load, and check its error")
		}
		noisy, err := AddNoise(data, k, int(t.Rand.Int32()))
		if err != nil {
			return err
		}
		model, err := lmm.New(noisy, Formula(k), lmm.Options{})
		if err != nil {
			return err
		}
		for _, method := range methods {
			result, err := review.Analysis(method, model, adjust, t.Seed).Run(ctx)
			t.For(method, "").Score(result, err, map[string]float64{"sex": math.NaN(), "age": math.NaN(), "time": math.NaN()})
			recordSignals(t, method, result)
		}
		return nil
	}}}
	return s
}

// recordSignals takes a nil result, that of a failed run, to have found nothing.
func recordSignals(t *study.Trial, method string, result *postsel.Result) {
	for _, term := range []string{"age", "sex", "time"} {
		row, err := result.Interval(term)
		significant := err == nil && row.PAdjusted <= 0.05
		if t.For(method, term).Rate("significant", significant); significant {
			t.For(method, term).Mean("estimate", row.Estimate)
		}
	}
}

// publishedTable gives each method its error rate, the estimate of age and how
// often it is significant, the same for time, and the mean length. Sex never is.
type publishedTable struct {
	number    int
	errorRate string
	rows      map[string][6]float64
}

var publishedTables = map[int]publishedTable{
	5: {2, "FWER", map[string][6]float64{
		review.Naive:               {0.104, 0.118, 0.916, 0.282, 1, 0.058},
		review.Split:               {0.04, 0.124, 0.632, 0.283, 1, 0.081},
		review.PostCAIC:            {0, 0.118, 1, 0.283, 1, 0.106},
		review.ConditionalLasso:    {0.012, 0.118, 0.872, 0.282, 0.956, 0.078},
		review.ConditionalBackward: {0.012, 0.118, 1, 0.283, 0.998, 0.062},
		review.UniformLasso:        {0, 0.105, 0.556, 0.274, 1, 0.071},
	}},
	200: {3, "FDR", map[string][6]float64{
		review.Naive:            {0.137, 0.118, 1, 0.282, 1, 0.078},
		review.Split:            {0.027, 0.131, 0.716, 0.282, 1, 0.115},
		review.ConditionalLasso: {0.022, 0.118, 0.954, 0.282, 0.94, 0.292},
	}},
}

func (table publishedTable) values(setting string) map[study.Key]float64 {
	values := map[study.Key]float64{}
	for method, row := range table.rows {
		for i, at := range [][2]string{
			{"", table.errorRate}, {"age", "estimate"}, {"age", "significant"}, {"time", "estimate"}, {"time", "significant"}, {"", "mean length"},
		} {
			values[study.Key{Setting: setting, Method: method, Target: at[0], Measure: at[1]}] = row[i]
		}
		values[study.Key{Setting: setting, Method: method, Target: "sex", Measure: "significant"}] = 0
	}
	return values
}
