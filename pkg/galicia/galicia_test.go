package galicia

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/loopback"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/table/fetch"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/selection"
)

// TestMain keeps the example off the network.
func TestMain(m *testing.M) {
	loopback.Run(m, &incomes.URL, &demography.URL, &territories.URL, &boundaries.URL)
}

// must is for steps whose failure would be a mistake in the test.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func emptyMachine(t *testing.T) {
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "POSTSEL_DATA"} {
		t.Setenv(name, t.TempDir())
	}
}

func counts(f *frame.Frame) map[string]int {
	n := map[string]int{}
	for _, name := range must(f.Column("comarca")).Texts() {
		n[name]++
	}
	return n
}

// shapes returns each comarca's area and its set of corners.
func shapes(t *testing.T, geojson []byte) (map[place]float64, map[place]map[point]bool) {
	var file struct {
		Features []struct {
			Properties place
			Geometry   struct{ Coordinates []polygon }
		}
	}
	if err := json.Unmarshal(geojson, &file); err != nil {
		t.Fatal(err)
	}
	areas, corners := map[place]float64{}, map[place]map[point]bool{}
	for _, f := range file.Features {
		corners[f.Properties] = map[point]bool{}
		for _, r := range slices.Concat(f.Geometry.Coordinates...) {
			areas[f.Properties] += r.area()
			for _, p := range r {
				corners[f.Properties][p] = true
			}
		}
	}
	return areas, corners
}

func TestOriginalsGiveThePreparedFiles(t *testing.T) {
	testenv.Data(t, "galicia/galicia_comarcas.geojson")
	server := httptest.NewServer(http.FileServer(http.Dir(os.Getenv("POSTSEL_DATA"))))
	defer server.Close()
	for _, o := range []*fetch.Original{&incomes, &demography, &territories, &boundaries} {
		testenv.Data(t, o.Path)
		defer func(url string) { o.URL = url }(o.URL)
		o.URL = server.URL + "/" + o.Path
	}
	want := must(Load(t.Context(), Options{}))
	emptyMachine(t)
	t.Setenv("POSTSEL_OFFLINE", "")
	got := must(Load(t.Context(), Options{}))
	if !reflect.DeepEqual(got.Districts.Records(), want.Districts.Records()) || got.Districts.Label() != "" || len(got.Districts.Notes()) > 0 {
		t.Errorf("got\n%s\nwant\n%s", got.Districts.Describe(), want.Districts.Describe())
	}
	if !strings.Contains(got.String(), "2,701,214 people in 601 census districts and 53 comarcas") {
		t.Error(got)
	}
	gotAreas, gotCorners := shapes(t, got.Outlines)
	wantAreas, wantCorners := shapes(t, want.Outlines)
	for p, area := range wantAreas {
		if testenv.Differs(gotAreas[p], area, 1e-9) || !reflect.DeepEqual(gotCorners[p], wantCorners[p]) {
			t.Errorf("%s has the area %g and %d corners, want %g and %d", p.Name, gotAreas[p], len(gotCorners[p]), area, len(wantCorners[p]))
		}
	}
	t.Setenv("POSTSEL_OFFLINE", "1")
	if cached := must(Load(t.Context(), Options{})); len(gotAreas) != 53 || !bytes.Equal(cached.Outlines, got.Outlines) {
		t.Error("the cache does not give the same 53 outlines")
	}
	if n := counts(must(got.Sample(1))); len(n) != 52 || n["Quiroga"] != 0 {
		t.Errorf("the sample visits %d comarcas", len(n))
	}
}

func TestStandInOnlyWhenAsked(t *testing.T) {
	emptyMachine(t)
	if _, err := Load(t.Context(), Options{}); err == nil || !strings.Contains(err.Error(), incomes.URL) {
		t.Errorf("got %v, want the address to download", err)
	}
	load := func(seed int) *Region { return must(Load(t.Context(), Options{AllowSimulated: true, Seed: seed})) }
	region := load(1)
	all := counts(region.Districts)
	areas, _ := shapes(t, region.Outlines)
	for p, area := range areas {
		if all[p.Name] < 3 || area <= 0 {
			t.Errorf("%s has %d districts and the area %g", p.Name, all[p.Name], area)
		}
	}
	if region.Districts.Len() != 601 || len(areas) != 53 || must(region.Sample(1)).Label() != simulated {
		t.Error(region)
	}
	if records := region.Districts.Records(); !reflect.DeepEqual(records, load(1).Districts.Records()) || reflect.DeepEqual(records, load(2).Districts.Records()) {
		t.Error("the stand-in does not follow its seed")
	}
	for name, n := range counts(must(region.Sample(1))) {
		if n != int(math.Ceil(float64(all[name])/3)) {
			t.Errorf("%s has %d of %d districts in the sample", name, n, all[name])
		}
	}
}

func TestRecipeOnTheSimulatedSurvey(t *testing.T) {
	survey := must(must(simulateRegion(1)).Survey(1))
	if survey.Len() != 9203 || len(counts(survey)) != 52 || survey.Label() != simulated {
		t.Fatal(survey.Describe())
	}
	plan := must(Recipe{Sample: survey, Response: "income", Area: "comarca", Weights: "weight"}.Prepare(t.Context()))
	// The four largest effects in traits, and the shift in Survey.
	if keep := slices.Sorted(slices.Values(plan.Keep)); !slices.Equal(keep, []string{"alone", "couple_children", "great_difficulty", "primary"}) ||
		testenv.Differs(plan.Transform.Shift, 1500, 750) || len(plan.Screening.Covariates) != 17 {
		t.Fatal(plan)
	}
	var results []*sae.Result
	for _, criterion := range []selection.Criterion{selection.CAIC{}, selection.OBSP{}} {
		results = append(results, must(sae.Analysis{Model: plan.Model, Weights: "weight", Rule: plan.Rule(criterion), Method: sae.Naive{}}.Run(t.Context())))
	}
	models := must(plan.Models(results...))
	best := must(models.Sort("cAIC"))
	for _, term := range plan.Model.Terms()[4:] {
		if (must(best.Column(term)).Text(0) == "✓") != slices.Contains(results[0].Selected, term) {
			t.Errorf("cAIC chose %v, but the table says\n%s", results[0].Selected, best)
		}
	}
	if models.Len() != 16 || !strings.Contains(must(best.Column("chosen by")).Text(0), "cAIC") {
		t.Error(best)
	}
}

func TestBadInput(t *testing.T) {
	sample := must(must(simulateRegion(1)).Sample(1))
	for want, recipe := range map[string]Recipe{
		"no sample":              {},
		`did you mean "comarca"`: {Sample: sample, Response: "net_income_pc", Area: "comarka"},
		"must hold numbers":      {Sample: sample, Response: "province", Area: "comarca"},
		"no covariate can be":    {Sample: sample, Response: "net_income_pc", Area: "comarca", Covariates: []string{"mun_name"}},
	} {
		if _, err := recipe.Prepare(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
	_, errSample := (*Region)(nil).Sample(1)
	_, errSurvey := new(Region).Survey(1)
	_, errModels := new(Plan).Models()
	_, errResult := must(DistrictRecipe(sample).Prepare(t.Context())).Models(nil)
	if all := []error{errSample, errSurvey, errModels, errResult}; slices.Contains(all, nil) {
		t.Error(all)
	}
	if shown := fmt.Sprint((*Region)(nil).String(), (*Plan)(nil).String(), new(Plan).HTML()); strings.Count(shown, "No ") != 3 {
		t.Error(shown)
	}
}
