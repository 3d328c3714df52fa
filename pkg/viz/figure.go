package viz

import (
	"cmp"
	"encoding/base64"
	"errors"
	"fmt"
	"html"
	"io"
	"math"
	"path/filepath"
	"slices"
	"strings"

	"gonum.org/v1/plot/vg"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/sys/atomicfile"
)

// Figure is a picture with one or several panels. It never changes, and is safe
// for concurrent use.
type Figure struct {
	title, subtitle string
	// label is the data's, such as "Simulated data".
	label string
	// keys are the legend, which stands above the panels.
	keys []key
	// panels fill a grid with this many columns, row by row. Zero means one.
	panels  []*panel
	columns int
	// notes stand below the panels, and warnings gives the kinds of those that have one.
	notes    []string
	warnings []note.Note
	// panelHeight is that of a row of panels, without axes and titles. It gives
	// way to height, that of the whole figure, if that is set.
	width, panelHeight, height vg.Length
	err                        error
}

// newFigure starts a figure of the usual size. The label is the data's.
func newFigure(title, label string) *Figure {
	return &Figure{title: title, label: label, width: 7 * vg.Inch, panelHeight: 3 * vg.Inch}
}

// failed returns a figure that carries an error.
func failed(format string, args ...any) *Figure { return &Figure{err: fmt.Errorf(format, args...)} }

// note adds a sentence on how to read the figure below the panels.
func (f *Figure) note(format string, args ...any) {
	f.notes = append(f.notes, fmt.Sprintf(format, args...))
}

// Err returns the reason why the figure could not be made, or nil.
func (f *Figure) Err() error {
	if f == nil || f.err == nil && len(f.panels) == 0 {
		return errors.New("the figure is empty; make one with a function such as viz.Forest")
	}
	return f.err
}

// Options adjust a figure. A zero field leaves the figure as it is.
type Options struct {
	Title string
	// XLabel and YLabel replace the labels of the axes.
	XLabel, YLabel string
	// Width and Height are in inches, from 2 to 40. Text keeps its size.
	Width, Height float64
	// These fix the axes of every panel. A pair of zeros leaves an axis to the data.
	XMin, XMax, YMin, YMax float64
}

// With returns a copy of the figure with another title, labels, size or ranges.
func (f *Figure) With(options Options) *Figure {
	if err := cmp.Or(f.Err(), checkSize("Width", options.Width), checkSize("Height", options.Height),
		checkRange("X", options.XMin, options.XMax), checkRange("Y", options.YMin, options.YMax)); err != nil {
		return &Figure{err: err}
	}
	g := f.clone()
	g.title = cmp.Or(options.Title, g.title)
	g.width = cmp.Or(vg.Length(options.Width)*vg.Inch, g.width)
	g.height = cmp.Or(vg.Length(options.Height)*vg.Inch, g.height)
	for i, p := range g.panels {
		if p.x.label != "" || i >= len(g.panels)-max(g.columns, 1) {
			p.x.label = cmp.Or(options.XLabel, p.x.label)
		}
		if p.y.label != "" || len(g.panels) == 1 {
			p.y.label = cmp.Or(options.YLabel, p.y.label)
		}
		switch {
		case !p.x.ratios:
			p.x.fix(options.XMin, options.XMax)
		case options.XMin > 0:
			p.x.fix(math.Log(options.XMin), math.Log(options.XMax))
		case options.XMin != options.XMax:
			return failed("XMin is %g, and the axis shows ratios on a log scale; give two positive numbers", options.XMin)
		}
		p.x.aligned = p.x.aligned && options.XMin == options.XMax
		if !p.y.hidden {
			p.y.fix(options.YMin, options.YMax)
		}
	}
	if options.XMin != options.XMax {
		g.notes = slices.Clone(g.notes)
		for i, text := range g.notes {
			g.notes[i] = strings.TrimPrefix(strings.TrimPrefix(text, ownScales), termScales)
		}
	}
	return g
}

func checkSize(name string, inches float64) error {
	if inches != 0 && !(inches >= 2 && inches <= 40) {
		return fmt.Errorf("the figure's %s is %g; give it in inches, from 2 to 40", name, inches)
	}
	return nil
}

func checkRange(name string, from, to float64) error {
	if (from != 0 || to != 0) && (!finite(from, to) || from >= to) {
		return fmt.Errorf("%[1]sMin is %[2]g and %[1]sMax is %[3]g; give two finite numbers, the smaller first", name, from, to)
	}
	return nil
}

// clone copies the figure deeply enough for its texts and axes to be changed.
func (f *Figure) clone() *Figure {
	g := *f
	g.panels = slices.Clone(f.panels)
	for i, p := range f.panels {
		copied := *p
		g.panels[i] = &copied
	}
	return &g
}

// String describes the figure in words.
func (f *Figure) String() string {
	if err := f.Err(); err != nil {
		return "No figure: " + err.Error()
	}
	text := "Figure"
	if f.label != "" {
		text += " [" + f.label + "]"
	}
	if first := f.panels[0]; f.title == "" {
		text += ": " + first.y.label + " against " + first.x.label
	} else {
		text += ": " + f.title
	}
	if f.subtitle != "" {
		text += ". " + f.subtitle
	}
	return text
}

// SVG returns the figure as an SVG document.
func (f *Figure) SVG() string {
	s, _ := f.scene() // The scene shows the error.
	return s.svg()
}

// PNG returns the figure as a PNG file, with two pixels to each of a screen's.
func (f *Figure) PNG() []byte {
	s, _ := f.scene() // The scene shows the error.
	return encodePNG(fewColors(s.raster(192)))
}

// HTML returns the figure as an image element that needs no other file.
func (f *Figure) HTML() string {
	return `<img style="max-width:100%" alt="` + html.EscapeString(f.String()) +
		`" src="data:image/svg+xml;base64,` + base64.StdEncoding.EncodeToString([]byte(f.SVG())) + `">`
}

// Save writes the figure as SVG, PNG (at 300 dots per inch) or PDF, by the
// path's extension. A failed write leaves the old file whole.
func (f *Figure) Save(path string) error {
	s, err := f.scene()
	if err != nil {
		return err
	}
	var file []byte
	switch strings.ToLower(filepath.Ext(path)) {
	case ".svg":
		file = []byte(s.svg())
	case ".png":
		file = encodePNG(s.raster(300))
	case ".pdf":
		return atomicfile.Write(path, s.pdf)
	default:
		return fmt.Errorf("cannot tell a figure's format from the name %q; end it in .svg, .png or .pdf", path)
	}
	return writeFile(path, file)
}

func writeFile(path string, file []byte) error {
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(file)
		return err
	})
}
