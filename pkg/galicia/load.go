package galicia

import (
	"context"
	"errors"
	"math"
	"slices"

	"golang.org/x/text/language"
	"golang.org/x/text/message"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/table/fetch"
	"github.com/postsel-go/postsel/pkg/frame"
)

const (
	github    = "https://raw.githubusercontent.com/"
	atlas     = github + "pablogguz/ineAtlas.data/ed7ecbd2e2abc29065d515b2396af6f82b1352b0/data/"
	simulated = fetch.Simulated
)

var (
	incomes = fetch.Original{
		Path: "galicia/original/income_district.zip", URL: atlas + "income/income_district.zip",
		SHA256: "aa45fbb45f56618924e12ebe142d93a365c28882455cf0def02951a11c62242d",
	}
	demography = fetch.Original{
		Path: "galicia/original/demographics_district.zip", URL: atlas + "demographics/demographics_district.zip",
		SHA256: "52a06a21bfa46237f649fc57382eb3f670478aec8b56fab98ecb80fb82421555",
	}
	territories = fetch.Original{
		Path:   "galicia/original/territorios.json",
		URL:    github + "moronbandin/prova/50f778726ad67ad42be986f63dd8c39a869b8f87/data/canonical/territorios.json",
		SHA256: "b204637b8a74264d9315e824c84b5c3ed530d4b4ee8ec49b83e2e7cfaa6b9f26",
	}
	boundaries = fetch.Original{
		Path:   "galicia/original/municipalities.json",
		URL:    github + "cbjuan/es-atlas/94520a138cec68bd39c47300612e65da85d138ab/es/municipalities.json",
		SHA256: "353804064fe12e03e54d82ef29609591bae7420ed5707077ea90fd4498308352",
	}
)

// The columns of the prepared table, by where they come from.
func districtsFile() fetch.File {
	return fetch.File{
		Path: "galicia/galicia_districts_2015.csv", Originals: []fetch.Original{territories, incomes, demography}, Prepare: prepareDistricts,
	}
}

func outlinesFile() fetch.File {
	return fetch.File{Path: "galicia/galicia_comarcas.geojson", Originals: []fetch.Original{territories, boundaries}, Prepare: prepareOutlines}
}

var _, _ = fetch.Declare(districtsFile()), fetch.Declare(outlinesFile())

var (
	placeColumns      = []string{"district_code", "mun_code", "mun_name", "comarca_code", "comarca", "province"}
	incomeColumns     = []string{"net_income_pc", "net_income_hh", "net_income_equiv", "median_income_equiv", "gross_income_pc"}
	demographyColumns = []string{"population", "mean_age", "pct_under18", "pct_over65", "mean_hh_size", "pct_single_hh", "pct_spanish"}
)

// Options says what Load does if the real data cannot be had.
type Options struct {
	// AllowSimulated asks for a simulated stand-in instead of an error. Its
	// tables are labelled "Simulated data", and its comarcas are hexagons.
	AllowSimulated bool
	// Seed chooses the stand-in.
	Seed int
}

// Region is Galicia in 2015.
type Region struct {
	// Districts has a row for each of the 601 census districts:
	//
	//	district_code, mun_code, mun_name     the district and its municipality
	//	comarca_code, comarca, province       the areas that hold it
	//	net_income_pc, gross_income_pc        mean euros for each person
	//	net_income_hh                         mean euros for each household
	//	net_income_equiv, median_income_equiv mean and median for each consumption unit
	//	population, log_population
	//	mean_age, pct_under18, pct_over65
	//	mean_hh_size, pct_single_hh           people in a household, and % that have one
	//	pct_spanish                           % who are Spanish nationals
	//	in_lugo, in_ourense, in_pontevedra    1 in that province, and 0 elsewhere
	Districts *frame.Frame
	// Outlines is GeoJSON with a feature for each comarca, for viz.Map.
	Outlines []byte
}

// Load returns the districts and the comarcas' outlines. It looks under
// $POSTSEL_DATA, then in the user's cache, and then downloads 6 MB of
// originals unless POSTSEL_OFFLINE is set.
func Load(ctx context.Context, options Options) (*Region, error) {
	districts := fetch.Table{Name: "table of districts", Shape: derive, File: districtsFile()}
	var shapes fetch.Content
	table, err := districts.Load(ctx)
	if err == nil {
		shapes, err = outlinesFile().Load(ctx)
	}
	if errors.Is(err, fetch.ErrUnavailable) && options.AllowSimulated {
		region, failure := simulateRegion(options.Seed)
		if failure != nil {
			return nil, failure
		}
		region.Districts = fetch.StandIn(region.Districts, err)
		return region, nil
	} else if err != nil {
		return nil, err
	}
	return &Region{Districts: table, Outlines: shapes.Bytes}, nil
}

// derive keeps the documented columns, and adds those that are computed from them.
func derive(table *frame.Frame) (*frame.Frame, error) {
	table, err := table.Select(slices.Concat(placeColumns, incomeColumns, demographyColumns)...)
	if err != nil {
		return nil, err
	}
	table, err = table.Derive("log_population", func(r frame.Row) float64 { return math.Log(r.Float("population")) })
	for _, p := range [][2]string{{"in_lugo", "Lugo"}, {"in_ourense", "Ourense"}, {"in_pontevedra", "Pontevedra"}} {
		if err == nil {
			table, err = table.Derive(p[0], func(r frame.Row) float64 { return indicator(r.Text("province") == p[1]) })
		}
	}
	return table, err
}

func indicator(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

func (r *Region) page() render.Page {
	all, err := r.comarcas()
	if err != nil {
		return render.Page{Title: "No region"}
	}
	fewest, most, people := math.MaxInt, 0, 0.0
	for _, c := range all {
		fewest, most, people = min(fewest, len(c.rows)), max(most, len(c.rows)), people+c.people
	}
	return render.Page{Title: "Galicia in 2015", Label: r.Districts.Label(), Lines: []string{
		message.NewPrinter(language.English).Sprintf("%.0f people in %d census districts and %d comarcas. A comarca has %d to %d districts.", people, r.Districts.Len(), len(all), fewest, most),
	}}
}

// String describes the region for a terminal.
func (r *Region) String() string { return r.page().Text() }

// HTML describes the region for a notebook.
func (r *Region) HTML() string { return r.page().HTML() }
