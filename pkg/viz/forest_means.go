package viz

import (
	"maps"
	"slices"

	"github.com/postsel-go/postsel/internal/model/means"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/pkg/postsel"
)

// rolesOf says which of the results' intervals are marginal means or contrasts, by name.
func rolesOf(results []*postsel.Result) map[string]means.Role {
	roles := map[string]means.Role{}
	for _, r := range results {
		own, _ := expose.As[map[string]means.Role](r)
		maps.Copy(roles, own)
	}
	return roles
}

// backTransformMeans turns the means into probabilities or mean counts. The
// exponential that makes a contrast an odds ratio would make a mean an odds.
func backTransformMeans(all []forestSeries, roles map[string]means.Role) {
	for i := range all {
		all[i].rows = slices.Clone(all[i].rows)
		for k := range all[i].rows {
			row := &all[i].rows[k]
			back := roles[row.Term].Scale.Back
			if !roles[row.Term].IsMean() || back == nil {
				continue
			}
			row.SE = (back(row.Estimate+row.SE) - back(row.Estimate-row.SE)) / 2
			row.AdjustedEstimate, row.Estimate = back(centre(*row)), back(row.Estimate)
			row.Lower, row.Upper = back(row.Lower), back(row.Upper)
		}
	}
}
