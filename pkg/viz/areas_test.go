package viz

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/sae"
)

func madeUpAreas(n int) *sae.Result {
	r := &sae.Result{Key: "county", Response: "income", Method: "naive", Level: 0.95, Label: "Simulated data"}
	for i := range n {
		r.Areas = append(r.Areas, sae.Area{Name: fmt.Sprint("c", i), N: i, Estimate: float64(i), Lower: float64(i) - 1, Upper: float64(i) + 2})
	}
	return r
}

func TestAreasComeInOrderOnOneScale(t *testing.T) {
	f := Areas(madeUpAreas(53), madeUpAreas(50))
	expectWritten(t, f, "Simulated data", "Means by county, with 95% intervals", "c52", "income")
	left, right := f.panels[0], f.panels[1]
	if left.y.names[0].Label != "c52" || right.y.names[25].Label != "c0" || left.x.min != -1 || right.x.max != 54 {
		t.Errorf("the panels hold %v and %v", left.y.names, right.y.names)
	}
	expectWritten(t, Areas(madeUpAreas(3000)), "The 3000 areas")
	truth := tableOf(t, frame.Texts("county", []string{"c1", "c0"}), frame.Numbers("mean", []float64{9, 0}))
	if f := AreasAgainst(truth, "mean", madeUpAreas(2)); f.Err() != nil || f.panels[0].x.max != 9 {
		t.Errorf("the true mean 9 is not on the axis: %v", f.Err())
	}
	expectWritten(t, Correlations(&sae.Screening{Response: "y", Covariates: []string{"age"}, Correlations: []float64{-0.25}}), "age", "−0.250")
}

// squares has a square with a hole that runs the wrong way, an island in it, and a neighbour.
const squares = `{"type": "FeatureCollection", "features": [
	{"properties": {"name": "ring", "code": 1, "rank": 2}, "geometry": {"type": "Polygon",
		"coordinates": [[[0,59],[2,59],[2,61],[0,61],[0,59]], [[0.5,59.5],[1.5,59.5],[1.5,60.5],[0.5,60.5],[0.5,59.5]]]}},
	{"properties": {"name": "island", "code": 2, "rank": 1}, "geometry": {"type": "MultiPolygon",
		"coordinates": [[[[0.6,59.6,7],[1.4,59.6,7],[1.4,60.4,7],[0.6,59.6,7]]]]}},
	{"properties": {"name": "other"}, "geometry": {"type": "Polygon", "coordinates": [[[2,59],[3,59],[3,61],[2,59]]]}},
	{"properties": null, "geometry": null}]}`

func TestMapColoursEachArea(t *testing.T) {
	data := tableOf(t, frame.Texts("area", []string{"island", "ring", "lost"}), frame.Numbers("mean", []float64{10, 2, 5}))
	f := Map([]byte(squares), data, "area", "mean")
	expectWritten(t, f, "mean by name", "under 3", "10 or more", "no value", `No outline for 1 area: "lost"`)
	if aspect := f.panels[0].aspect; testenv.Differs(aspect, 2, 1e-9) {
		t.Errorf("at 60° north a degree of latitude is %g of longitude, want 2", aspect)
	}
	ring := shapesOf(t, f, func(s shape) bool { return s.width == 0 && len(s.outlines) == 2 })
	if len(ring) != 1 || ring[0].color != f.keys[0].pen.color {
		t.Fatalf("want one shape with a hole, in the lowest class; got %v", ring)
	}
	var turns []bool
	for _, o := range ring[0].outlines {
		a, b := o.points[1].Sub(o.points[0]), o.points[2].Sub(o.points[0])
		turns = append(turns, a.X*b.Y > a.Y*b.X)
	}
	if !slices.Equal(turns, []bool{true, false}) {
		t.Error("the hole runs the same way as the outer ring, so it is filled")
	}
	same := tableOf(t, frame.Numbers("code", []float64{1, 2}), frame.Numbers("mean", []float64{7, 7}))
	expectWritten(t, Map([]byte(squares), same, "code", "mean"), "7.000")
}

func TestBadAreasAndMaps(t *testing.T) {
	data := tableOf(t, frame.Numbers("n", []float64{1, 2}), frame.Texts("town", []string{"x", "y"}), frame.Numbers("gap", []float64{math.NaN(), math.NaN()}))
	logs := madeUpAreas(2)
	logs.Response = "log(income)"
	for want, f := range map[string]*Figure{
		"at least one result":    Areas(),
		"result 1 of":            Areas(nil),
		"plot them apart":        Areas(madeUpAreas(2), logs),
		"true means":             AreasAgainst(data, "n", madeUpAreas(2)),
		"screening is empty":     Correlations(nil),
		"not GeoJSON":            Map([]byte("comarcas.geojson"), data, "n", "n"),
		`"Topology"`:             Map([]byte(`{"type": "Topology"}`), data, "n", "n"),
		"code and rank both fit": Map([]byte(squares), data, "n", "n"),
		`name = "ring"`:          Map([]byte(squares), data, "town", "n"),
		"town holds text":        Map([]byte(squares), data, "n", "town"),
		"empty or a duplicate":   Map([]byte(squares), data, "gap", "n"),
		"a column to draw":       Map([]byte(squares), nil, "n"),
	} {
		if err := f.Err(); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %s", err, want)
		}
	}
}
