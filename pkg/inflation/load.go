package inflation

import (
	"context"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/table/fetch"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Options says what Load does if the real data cannot be had.
type Options struct {
	// AllowSimulated asks for a simulated stand-in instead of an error.
	// The frame's Label is then "Simulated data".
	AllowSimulated bool
	// Seed chooses the stand-in.
	Seed int
}

// Load returns 3,359 rows: each year from 1997 to 2015 in which the inflation
// of one of 191 countries and territories is known. Nothing is imputed.
//
//	iso3, country, region, year
//	inflation       rise in consumer prices, %
//	past_inflation  the same, a year earlier
//	gdp_growth      growth of real GDP, %
//	gdp_pc_real     GDP per head, in US dollars of 2015
//	credit_growth   growth of private credit's share of GDP, %
//	money_growth    growth of broad money, %
//	trade_openness  exports plus imports, % of GDP
//	age65           people aged 65 and over, %
//	oil_price       Brent, US dollars a barrel
//	resource_rents  natural resource rents, % of GDP
//	debt_gdp        central government debt, % of GDP
//	debt_growth     growth of that share, %
//	fiscal_balance  the government's net lending, % of GDP
//
// It looks under $POSTSEL_DATA, then in the user's cache, and then downloads
// and merges the 14 original files unless POSTSEL_OFFLINE is set.
func Load(ctx context.Context, options Options) (*frame.Frame, error) {
	table := fetch.Table{File: published, Name: "inflation panel", Shape: checkHeader}
	return table.LoadOrSimulate(ctx, options.AllowSimulated, func() (*frame.Frame, error) { return frame.FromRecords(simulate(options.Seed)) })
}

func checkHeader(panel *frame.Frame) (*frame.Frame, error) {
	if !slices.Equal(panel.Names(), header) {
		return nil, fmt.Errorf("its columns are %v, not %v", panel.Names(), header)
	}
	return panel, nil
}
