package galicia

import (
	"context"
	"encoding/json"
	"errors"
	"maps"
	"math"
	"slices"
)

type (
	point [2]float64
	// ring is a closed line, and a polygon an outer ring followed by its holes.
	ring    []point
	polygon []ring
)

// outline is a comarca's shape.
type outline struct {
	place
	polygons []polygon
}

func encodeOutlines(outlines []outline) ([]byte, error) {
	type geometry struct {
		Type        string    `json:"type"`
		Coordinates []polygon `json:"coordinates"`
	}
	type feature struct {
		Type       string   `json:"type"`
		Properties place    `json:"properties"`
		Geometry   geometry `json:"geometry"`
	}
	features := make([]feature, len(outlines))
	for i, o := range outlines {
		features[i] = feature{"Feature", o.place, geometry{"MultiPolygon", o.polygons}}
	}
	return json.Marshal(struct {
		Type     string    `json:"type"`
		Features []feature `json:"features"`
	}{"FeatureCollection", features})
}

// topology is a TopoJSON file: shapes made of shared arcs, in which ^i is arc i backwards.
type topology struct {
	Transform struct{ Scale, Translate point }
	// Arcs hold steps on a grid of whole numbers.
	Arcs    []ring
	Objects struct {
		Municipalities struct {
			Geometries []struct {
				Type, ID string
				Arcs     json.RawMessage
			}
		}
	}
}

// prepareOutlines merges the municipalities of each comarca.
func prepareOutlines(_ context.Context, originals [][]byte) ([]byte, error) {
	places, err := readTerritories(originals[0])
	if err != nil {
		return nil, err
	}
	var t topology
	if err := json.Unmarshal(originals[1], &t); err != nil {
		return nil, err
	}
	arcs := map[place][]int{}
	for _, g := range t.Objects.Municipalities.Geometries {
		p, galician := places[g.ID]
		if !galician {
			continue
		}
		if g.Type == "Polygon" {
			g.Arcs = slices.Concat([]byte("["), g.Arcs, []byte("]"))
		}
		var polygons [][][]int
		if err := json.Unmarshal(g.Arcs, &polygons); err != nil {
			return nil, err
		}
		arcs[p] = append(arcs[p], slices.Concat(slices.Concat(polygons...)...)...)
	}
	var outlines []outline
	for _, p := range slices.SortedFunc(maps.Keys(arcs), func(a, b place) int { return a.Code - b.Code }) {
		rings, err := t.border(arcs[p])
		if err != nil {
			return nil, err
		}
		outlines = append(outlines, outline{p, nest(rings)})
	}
	return encodeOutlines(outlines)
}

// line returns an arc's points, in degrees to four decimals.
func (t *topology) line(arc int) ring {
	var line ring
	var at point
	for _, step := range t.Arcs[max(arc, ^arc)] {
		var p point
		for k := range p {
			at[k] += step[k]
			p[k] = math.Round(1e4*(float64(at[k]*t.Transform.Scale[k])+t.Transform.Translate[k])) / 1e4
		}
		line = append(line, p)
	}
	if arc < 0 {
		slices.Reverse(line)
	}
	return line
}

// border drops the arcs that are walked both ways, which lie between two of
// the shapes, and joins the others into rings.
func (t *topology) border(arcs []int) (rings []ring, err error) {
	var lines []ring
	for _, arc := range arcs {
		if !slices.Contains(arcs, ^arc) {
			lines = append(lines, t.line(arc))
		}
	}
	for len(lines) > 0 {
		r := lines[0]
		for lines = lines[1:]; r[0] != r[len(r)-1]; {
			next := slices.IndexFunc(lines, func(line ring) bool { return line[0] == r[len(r)-1] })
			if next < 0 {
				return nil, errors.New("a comarca's border does not close")
			}
			r, lines = append(r, lines[next][1:]...), slices.Delete(lines, next, next+1)
		}
		if len(r) >= 4 {
			rings = append(rings, r)
		}
	}
	return rings, nil
}

// nest makes polygons of rings. TopoJSON's outer rings run clockwise, and GeoJSON's the other way.
func nest(rings []ring) (polygons []polygon) {
	var holes []ring
	for _, r := range rings {
		if slices.Reverse(r); r.area() > 0 {
			polygons = append(polygons, polygon{r})
		} else {
			holes = append(holes, r)
		}
	}
	for _, hole := range holes {
		if i := slices.IndexFunc(polygons, func(p polygon) bool { return p[0].holds(hole[1]) }); i >= 0 {
			polygons[i] = append(polygons[i], hole)
		}
	}
	return polygons
}

// area is positive for a ring that runs anticlockwise.
func (r ring) area() (area float64) {
	for i, b := range r[1:] {
		area += (r[i][0]*b[1] - b[0]*r[i][1]) / 2
	}
	return area
}

// holds reports whether a ray from p crosses the ring an odd number of times.
func (r ring) holds(p point) (inside bool) {
	for i, b := range r[1:] {
		if a := r[i]; (a[1] > p[1]) != (b[1] > p[1]) && p[0] < a[0]+(p[1]-a[1])/(b[1]-a[1])*(b[0]-a[0]) {
			inside = !inside
		}
	}
	return inside
}
