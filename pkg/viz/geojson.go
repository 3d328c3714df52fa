package viz

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/report/suggest"
)

// geoShape is a feature of a GeoJSON file (RFC 7946).
type geoShape struct {
	// properties holds those that are text or numbers, and the feature's id.
	properties map[string]string
	// rings run anticlockwise around land and clockwise around holes.
	rings [][][2]float64
}

type geoGeometry struct {
	Type        string
	Coordinates json.RawMessage
	Geometries  []geoGeometry
}

func readGeoJSON(text []byte) ([]geoShape, error) {
	var file struct {
		Type     string
		Features []struct {
			ID         any
			Properties map[string]any
			Geometry   geoGeometry
		}
	}
	if err := json.Unmarshal(bytes.TrimPrefix(text, []byte("\ufeff")), &file); err != nil {
		return nil, fmt.Errorf("the outlines are not GeoJSON (%w); %s", err,
			note.Words("give the file's content, as os.ReadFile returns it", "give --map a GeoJSON file, as QGIS or ogr2ogr makes from a shapefile"))
	}
	if file.Type != "FeatureCollection" {
		return nil, fmt.Errorf("the outlines are of type %q; convert them to a GeoJSON FeatureCollection", file.Type)
	}
	var shapes []geoShape
	for i, feature := range file.Features {
		s := geoShape{properties: map[string]string{}}
		s.set("id", feature.ID)
		for name, value := range feature.Properties {
			s.set(name, value)
		}
		if err := s.add(feature.Geometry); err != nil {
			return nil, fmt.Errorf("feature %d of the outlines: %w", i+1, err)
		}
		if len(s.rings) > 0 {
			shapes = append(shapes, s)
		}
	}
	if shapes == nil {
		return nil, errors.New("the outlines hold no polygon; give a file of areas, not of points or lines")
	}
	return shapes, nil
}

func (s *geoShape) set(name string, value any) {
	switch value := value.(type) {
	case string:
		s.properties[name] = value
	case float64:
		s.properties[name] = strconv.FormatFloat(value, 'f', -1, 64)
	}
}

// add appends a geometry's polygons. Many files ignore the rule on which way a ring runs.
func (s *geoShape) add(g geoGeometry) (err error) {
	var polygons [][][][2]float64
	switch g.Type {
	case "Polygon":
		polygons = make([][][][2]float64, 1)
		err = json.Unmarshal(g.Coordinates, &polygons[0])
	case "MultiPolygon":
		err = json.Unmarshal(g.Coordinates, &polygons)
	}
	for _, part := range g.Geometries {
		err = errors.Join(err, s.add(part))
	}
	for _, rings := range polygons {
		for i, ring := range rings {
			area := 0.0
			for k, a := range ring {
				b := ring[(k+1)%len(ring)]
				area += a[0]*b[1] - b[0]*a[1]
			}
			if (area > 0) != (i == 0) {
				slices.Reverse(ring)
			}
			if len(ring) > 2 {
				s.rings = append(s.rings, ring)
			}
		}
	}
	return err
}

// namingProperty finds the property that names the table's rows: the one called
// key, or else the one that names the most.
func namingProperty(shapes []geoShape, key string, rows map[string]int) (string, error) {
	named := map[string]map[string]bool{}
	for _, s := range shapes {
		for property, value := range s.properties {
			if named[property] == nil {
				named[property] = map[string]bool{}
			}
			if _, ok := rows[value]; ok {
				named[property][value] = true
			}
		}
	}
	if len(named[key]) > 0 {
		return key, nil
	}
	properties := slices.Sorted(maps.Keys(named))
	slices.SortStableFunc(properties, func(a, b string) int { return len(named[b]) - len(named[a]) })
	if len(properties) == 0 || len(named[properties[0]]) == 0 {
		var examples []string
		for _, property := range properties {
			examples = append(examples, fmt.Sprintf("%s = %q", property, shapes[0].properties[property]))
		}
		return "", fmt.Errorf("no property of the outlines holds a value of %s, such as %q; the first outline has: %s",
			key, slices.Min(slices.Collect(maps.Keys(rows))), suggest.List(examples))
	}
	best := properties[0]
	for _, other := range properties[1:] {
		if len(named[other]) == len(named[best]) && slices.ContainsFunc(shapes, func(s geoShape) bool { return s.properties[other] != s.properties[best] }) {
			return "", fmt.Errorf("the outlines' properties %s and %s both fit the values of %s; rename that column to the right one", best, other, key)
		}
	}
	return best, nil
}
