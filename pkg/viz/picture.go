package viz

import (
	"strings"

	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/render"
)

func init() { expose.Register((*Figure).picture) }

// picture returns the figure for a report, with the pixels that print needs.
func (f *Figure) picture() render.Picture {
	s, _ := f.scene() // The scene shows the error.
	description := s.description
	_, caption, _ := strings.Cut(description, ": ")
	if f != nil && f.title != "" {
		caption = f.title
	}
	return render.Picture{
		Caption: caption, Description: description, Width: s.Size().X.Points(), Height: s.Size().Y.Points(),
		SVG: func() []byte { return []byte(s.svg()) },
		PNG: func() []byte { return encodePNG(fewColors(s.raster(300))) },
	}
}
