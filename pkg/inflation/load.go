package inflation

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/postsel-go/postsel/internal/fetch"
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
	if ctx == nil {
		return nil, errors.New("the context is nil; pass nb.Context() or context.Background()")
	}
	content, err := published.Load(ctx)
	if errors.Is(err, fetch.ErrUnavailable) && options.AllowSimulated {
		panel, err := frame.FromRecords(simulate(options.Seed))
		return panel.WithLabel("Simulated data"), err
	} else if err != nil {
		return nil, err
	}
	panel, err := frame.ReadFrom(bytes.NewReader(content.Bytes))
	if err == nil && !slices.Equal(panel.Names(), header) {
		err = fmt.Errorf("its columns are %v, not %v", panel.Names(), header)
	}
	if err != nil {
		return nil, fmt.Errorf("%s under POSTSEL_DATA is not the inflation panel; replace or remove it: %w", published.Path, err)
	}
	return panel, nil
}
