package viz

import (
	"fmt"
	"image/color"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/plot/palette/brewer"
	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
	"github.com/postsel-go/postsel/pkg/sae"
)

// Map colours the areas of a GeoJSON file by some columns of a table, with a
// panel for each column and one scale for all.
//
// The table has a row for each area, named in the column key. The file's
// property of that name is matched with it, or else the property that fits
// best. Coordinates are degrees of longitude and latitude, or already projected.
func Map(geojson []byte, data *frame.Frame, key string, columns ...string) *Figure {
	return choropleth(geojson, data, key, columns, false)
}

// AreaMap maps one column of a small-area result's Frame, such as "estimate",
// "direct" or "cv". The CV is drawn in per cent. Every area must have an outline,
// which is found as in Map.
func AreaMap(geojson []byte, result *sae.Result, column string) *Figure {
	table, err := result.Frame()
	if err == nil {
		table, err = table.Rename("area", result.Key)
	}
	if err != nil {
		return &Figure{err: err}
	}
	title := result.Quantity() + " by " + result.Key
	switch column {
	case "estimate":
	case "cv":
		table, _ = table.Derive(column, func(r frame.Row) float64 { return 100 * r.Float(column) }) // Frame has that column
		title = "CV of the " + title + ", in per cent"
	default:
		title += ": " + column
	}
	f := choropleth(geojson, table, result.Key, []string{column}, true)
	if f.err == nil {
		f.title = strings.ToUpper(title[:1]) + title[1:]
		f.caveats(result.Warnings())
	}
	return f
}

// choropleth is Map. If it is strict, an area without an outline is an error.
func choropleth(geojson []byte, data *frame.Frame, key string, columns []string, strict bool) *Figure {
	shapes, err := readGeoJSON(geojson)
	if err != nil {
		return &Figure{err: err}
	}
	rows, values, err := readMapTable(data, key, columns)
	if err != nil {
		return &Figure{err: err}
	}
	property, err := namingProperty(shapes, key, rows)
	if err != nil {
		return &Figure{err: err}
	}
	drawn := make([][]float64, len(columns))
	seen := map[string]bool{}
	for j := range columns {
		for _, s := range shapes {
			name, value := s.properties[property], math.NaN()
			if row, ok := rows[name]; ok {
				value, seen[name] = values[j].Float(row), true
			}
			drawn[j] = append(drawn[j], value)
		}
	}
	all := slices.Concat(drawn...)
	scale, ok := newMapScale(all)
	if !ok {
		return failed("no area of the map has a finite value in %s", suggest.List(columns))
	}
	f := newFigure(suggest.List(columns)+" by "+property, data.Label())
	if f.columns = min(len(columns), 3); f.columns == 3 {
		f.width = 9 * vg.Inch
	}
	for class, fill := range scale.colours {
		f.legend(scale.name(class), pen{color: fill}, keyFill)
	}
	if !finite(all...) {
		f.legend("no value", pen{color: noValue}, keyFill)
	}
	for j, column := range columns {
		p := f.newPanel("", "")
		if len(columns) > 1 {
			p.title = column
		}
		drawShapes(p, shapes, drawn[j], scale)
		shape := p.aspect * (p.y.max - p.y.min) / (p.x.max - p.x.min)
		f.panelHeight = min(4.2*vg.Inch, vg.Length(shape)*(f.width/vg.Length(f.columns)-3*cellGap))
	}
	var lost, unused []string
	for _, name := range slices.SortedFunc(maps.Keys(rows), func(a, b string) int { return rows[a] - rows[b] }) {
		if !seen[name] {
			lost = append(lost, fmt.Sprintf("%q (row %d)", name, rows[name]+1))
		}
	}
	for _, s := range shapes {
		if name := s.properties[property]; !seen[name] {
			unused = appendNew(unused, strconv.Quote(name))
		}
	}
	switch count := render.Count(len(lost), "area"); {
	case lost == nil:
	case !strict:
		f.warn(notDrawn.New("No outline for %s: %s.", count, suggest.List(lost)))
	case unused == nil:
		return failed("the map has no outline for %s: %s; add them to it, or draw the others with viz.Map", count, suggest.List(lost))
	default:
		return failed("the map has no outline for %s: %s; its property %s has %s to spare, so write each area the same way in both",
			count, suggest.List(lost), property, suggest.List(unused))
	}
	return f
}

// readMapTable returns the row of each area, and the columns to draw.
func readMapTable(data *frame.Frame, key string, columns []string) (rows map[string]int, values []frame.Column, err error) {
	if data.Len() == 0 || len(columns) == 0 {
		return nil, nil, fmt.Errorf(`a map needs a table with rows, and a column to draw, as in viz.Map(outlines, table, %q, "estimate")`, key)
	}
	keys, err := data.Column(key)
	if err != nil {
		return nil, nil, err
	}
	rows = map[string]int{}
	for row, name := range keys.Texts() {
		if _, seen := rows[name]; seen || name == "" {
			return nil, nil, fmt.Errorf("%s is %q in row %d, which is empty or a duplicate; a map takes one named row for each area", key, name, row+1)
		}
		rows[name] = row
	}
	for _, name := range columns {
		column, err := data.Column(name)
		if err != nil {
			return nil, nil, err
		}
		if !column.IsNumeric() {
			return nil, nil, fmt.Errorf("%s holds text; a map draws a column of numbers", name)
		}
		values = append(values, column)
	}
	return rows, values, nil
}

func drawShapes(p *panel, shapes []geoShape, values []float64, scale mapScale) {
	p.x.hidden, p.y.hidden, p.aspect = true, true, 1
	for _, s := range shapes {
		for _, ring := range s.rings {
			for _, at := range ring {
				p.x.include(at[0])
				p.y.include(at[1])
			}
		}
	}
	// A degree of longitude shrinks with the cosine of the latitude.
	if latitude := (p.y.min + p.y.max) / 2; max(-p.x.min, p.x.max) <= 360 && max(-p.y.min, p.y.max) <= 90 {
		p.aspect = 1 / max(0.1, math.Cos(latitude*math.Pi/180))
	}
	p.layer(func(v view) {
		var borders [][]vg.Point
		for i, s := range shapes {
			var path vg.Path
			for _, ring := range s.rings {
				points := make([]vg.Point, len(ring))
				for k, at := range ring {
					points[k] = v.at(at[0], at[1])
				}
				borders = append(borders, points)
				for k, at := range v.ClipPolygonXY(points) {
					if k == 0 {
						path.Move(at)
					} else {
						path.Line(at)
					}
				}
				if len(path) > 0 {
					path.Close()
				}
			}
			v.SetColor(scale.colour(values[i]))
			v.Fill(path)
		}
		v.StrokeLines(pen{color: grey, width: 0.3}.lineStyle(), v.ClipLinesXY(borders...)...)
	})
}

var noValue = color.NRGBA{0xd0, 0xd0, 0xd0, 0xff}

// mapScale has classes of one round width. The first and last are open, so that
// a few extreme areas do not leave all the others in one colour.
type mapScale struct {
	// edges lie between the classes.
	edges   []float64
	step    float64
	colours []color.NRGBA
	// only is the value, if all are equal.
	only float64
}

func newMapScale(values []float64) (s mapScale, ok bool) {
	values = slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return !finite(x) })
	if len(values) == 0 {
		return s, false
	}
	slices.Sort(values)
	last := len(values) - 1
	low, high := values[last/20], values[last-last/20]
	if low == high {
		low, high = values[0], values[last]
	}
	if s.only = low; high-low > 1e-12*max(-low, high) {
		s.step = roundStep((high - low) / 8)
		for k := math.Floor(low/s.step) + 1; k*s.step <= high && len(s.edges) < 8; k++ {
			s.edges = append(s.edges, k*s.step)
		}
	}
	// ColorBrewer's yellow to blue darkens steadily, so it survives grey print and colour blindness.
	shades, _ := brewer.GetPalette(brewer.TypeSequential, "YlGnBu", max(3, len(s.edges)+1))
	for _, c := range shades.Colors()[:len(s.edges)+1] {
		shade, _ := color.NRGBAModel.Convert(c).(color.NRGBA)
		s.colours = append(s.colours, shade)
	}
	return s, true
}

func (s mapScale) colour(value float64) color.NRGBA {
	if !finite(value) {
		return noValue
	}
	class, onEdge := slices.BinarySearch(s.edges, value)
	if onEdge {
		class++
	}
	return s.colours[class]
}

func (s mapScale) name(class int) string {
	if len(s.edges) == 0 {
		return withMinus(render.Number(s.only))
	}
	edge := func(i int) string {
		return tickLabel(s.edges[i], s.step, max(-s.edges[0], s.edges[len(s.edges)-1], s.step))
	}
	switch class {
	case 0:
		return "under " + edge(0)
	case len(s.edges):
		return edge(class-1) + " or more"
	}
	return edge(class-1) + " to " + edge(class)
}
