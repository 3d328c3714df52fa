package viz

import (
	"bytes"
	"io"
	"time"

	"codeberg.org/go-fonts/liberation/liberationsansbold"
	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"codeberg.org/go-pdf/fpdf"
)

// pdf writes the scene as one page, with the letters that it uses embedded.
func (s *scene) pdf(w io.Writer) error {
	doc := fpdf.NewCustom(&fpdf.InitType{UnitStr: "pt", Size: fpdf.SizeType{Wd: s.Size().X.Points(), Ht: s.Size().Y.Points()}})
	// With these the same figure gives the same bytes.
	doc.SetCatalogSort(true)
	doc.SetCreationDate(time.Unix(0, 0).UTC())
	doc.SetModificationDate(time.Unix(0, 0).UTC())
	// fpdf may write to a font's bytes as it makes the subset.
	doc.AddUTF8FontFromBytes("LiberationSans", "", bytes.Clone(liberationsansregular.TTF))
	doc.AddUTF8FontFromBytes("LiberationSans", "B", bytes.Clone(liberationsansbold.TTF))
	doc.AddPage()
	doc.SetLineJoinStyle("round")
	doc.SetFillColor(0xff, 0xff, 0xff)
	doc.Rect(0, 0, s.Size().X.Points(), s.Size().Y.Points(), "F")
	for _, item := range s.shapes {
		if item.text != "" {
			item.pdfText(doc)
		} else {
			item.pdfPath(doc)
		}
	}
	return doc.Output(w)
}

func (s shape) pdfText(doc *fpdf.Fpdf) {
	l, style := s.lettering, ""
	if l.bold {
		style = "B"
	}
	at := l.start(s.at, s.text)
	x, y := at.X.Points(), -at.Y.Points()
	doc.SetFont("LiberationSans", style, l.size.Points())
	doc.SetAlpha(float64(l.color.A)/0xff, "Normal")
	doc.SetTextColor(int(l.color.R), int(l.color.G), int(l.color.B))
	if l.upright {
		doc.TransformBegin()
		defer doc.TransformEnd()
		doc.TransformRotate(90, x, y)
	}
	doc.Text(x, y, l.printable(s.text))
}

func (s shape) pdfPath(doc *fpdf.Fpdf) {
	doc.SetAlpha(float64(s.color.A)/0xff, "Normal")
	style := "F"
	if s.width > 0 {
		style = "D"
		dash := make([]float64, len(s.dash))
		for i, length := range s.dash {
			dash[i] = length.Points()
		}
		doc.SetDashPattern(dash, 0)
		doc.SetLineWidth(s.width.Points())
		doc.SetDrawColor(int(s.color.R), int(s.color.G), int(s.color.B))
	} else {
		doc.SetFillColor(int(s.color.R), int(s.color.G), int(s.color.B))
	}
	if s.radius > 0 {
		doc.Circle(s.at.X.Points(), -s.at.Y.Points(), s.radius.Points(), style)
		return
	}
	for _, o := range s.outlines {
		doc.MoveTo(o.points[0].X.Points(), -o.points[0].Y.Points())
		for _, p := range o.points[1:] {
			doc.LineTo(p.X.Points(), -p.Y.Points())
		}
		if o.closed {
			doc.ClosePath()
		}
	}
	doc.DrawPath(style)
}
