package viz

import (
	"cmp"
	"crypto/sha256"
	_ "embed" // for the slider's script
	"encoding/json"
	"errors"
	"fmt"
	"html"
	"path/filepath"
	"strings"

	"github.com/postsel-go/postsel/internal/report/render"
)

//go:embed slider.js
var sliderScript string

// Slider shows one of several slides, chosen with the mouse or the arrow keys.
// Its HTML holds all the slides, so it needs no kernel, extension or network,
// and works in an exported page.
type Slider struct {
	// Label says what the slider changes, such as "Level".
	Label  string
	Slides []Slide
	// Start is the index of the slide that shows first, and wherever scripts do not run.
	Start int
	// FreeAxes leaves each slide its own ranges. Otherwise each axis is widened
	// to hold all the slides, so that it stands still.
	FreeAxes bool
}

// Slide is what a Slider shows at one position.
type Slide struct {
	// Label names the position, such as "95%". Empty means its number, from 1.
	Label string
	// Figures stand side by side, or below each other if there is no room.
	Figures []*Figure
	// Caption is optional plain text below the figures.
	Caption string
}

// Err returns the reason why the slider cannot be shown, or nil.
func (s Slider) Err() error {
	if len(s.Slides) == 0 {
		return errors.New("the slider has no slides; add some to its Slides")
	}
	if s.Start < 0 || s.Start >= len(s.Slides) {
		return fmt.Errorf("the slider's Start is %d; it must be from 0 to %d, the index of a slide", s.Start, len(s.Slides)-1)
	}
	for i, frame := range s.Slides {
		if len(frame.Figures) == 0 {
			return fmt.Errorf("the slider's Slides[%d] has no figure; add one to its Figures", i)
		}
		for _, f := range frame.Figures {
			if err := f.Err(); err != nil {
				return fmt.Errorf("the slider's Slides[%d]: %w", i, err)
			}
		}
	}
	return nil
}

func (s Slider) name() string { return cmp.Or(s.Label, "Slide") }

func (s Slider) position(i int) string { return cmp.Or(s.Slides[i].Label, fmt.Sprint(i+1)) }

// String describes the slider and its first figure in words.
func (s Slider) String() string {
	if err := s.Err(); err != nil {
		return "No slider: " + err.Error()
	}
	return fmt.Sprintf("Slider with %s, %s from %s to %s. %s", render.Count(len(s.Slides), "slide"),
		s.name(), s.position(0), s.position(len(s.Slides)-1), s.Slides[s.Start].Figures[0])
}

// steadied returns copies of the slides' figures. Unless FreeAxes is set, a panel has the same ranges in all of them.
func (s Slider) steadied() [][]*Figure {
	// A named panel, such as a forest plot's term, may move from slide to slide.
	type place struct {
		figure, panel, panels int
		name                  string
		upright               bool
	}
	figures, members := make([][]*Figure, len(s.Slides)), map[place][]*axis{}
	for i, frame := range s.Slides {
		for j, f := range frame.Figures {
			f = f.clone()
			figures[i] = append(figures[i], f)
			for k, p := range f.panels {
				at := place{figure: j, name: p.name}
				if p.name == "" {
					at.panel, at.panels = k, len(f.panels)
				}
				for _, a := range []*axis{&p.x, &p.y} {
					if !s.FreeAxes && a.names == nil && a.min <= a.max {
						members[at] = append(members[at], a)
					}
					at.upright = true
				}
			}
		}
	}
	aligned := map[int][]*axis{}
	for at, axes := range members {
		all := *axes[0]
		for _, a := range axes {
			all.min, all.max, all.fixed = min(all.min, a.min), max(all.max, a.max), all.fixed && a.fixed
		}
		for _, a := range axes {
			if a.fix(all.limits()); a.aligned {
				aligned[at.figure] = append(aligned[at.figure], a)
			}
		}
	}
	for _, axes := range aligned {
		alignZeros(axes)
	}
	return figures
}

// script returns the arguments of slider.js after the id. A figure that several slides share is held once.
func (s Slider) script(figures [][]*Figure) string {
	type image struct {
		SVG int    `json:"svg"`
		Alt string `json:"alt"`
	}
	type frame struct {
		Label   string  `json:"label"`
		Caption string  `json:"caption"`
		Images  []image `json:"images"`
	}
	var svgs []string
	frames, index := make([]frame, len(figures)), map[string]int{}
	for i := range frames {
		frames[i] = frame{Label: s.position(i), Caption: s.Slides[i].Caption}
		for _, f := range figures[i] {
			svg := f.SVG()
			if _, seen := index[svg]; !seen {
				index[svg], svgs = len(svgs), append(svgs, svg)
			}
			frames[i].Images = append(frames[i].Images, image{index[svg], f.String()})
		}
	}
	// Marshal escapes <, so no text can end the script. It cannot fail on texts and integers.
	pictures, _ := json.Marshal(svgs)
	positions, _ := json.Marshal(frames)
	return string(pictures) + "," + string(positions)
}

// The classes keep MathJax from the labels, and the attribute on the input keeps JupyterLab's shortcuts from its keys.
const sliderHTML = `<div class="postsel tex2jax_ignore mathjax_ignore" data-postsel-slider="%[1]s">
<label style="display:flex;flex-wrap:wrap;align-items:center;gap:0.3em 0.8em;margin:0.4em 0;font-weight:normal"><span>%[2]s</span> ` +
	`<input type="range" min="0" max="%[3]d" step="1" value="%[4]d" aria-label="%[2]s" aria-valuetext="%[5]s" disabled data-lm-suppress-shortcuts="true" ` +
	`style="width:22em;max-width:100%%;accent-color:#0072b2"> <b>%[5]s</b></label>
<small>This is one frame of %[6]d. To move the slider, run the cell or trust the notebook.</small>
<figure style="margin:0"><div style="display:flex;flex-wrap:wrap;align-items:flex-start">%[7]s</div>` +
	`<figcaption aria-live="polite" style="max-width:48em;margin-top:0.4em;white-space:pre-line">%[8]s</figcaption></figure>
<script>%[9]s("%[1]s",%[10]s)</script>
</div>`

// HTML returns the slider as a piece of a page. The same slider gives the same text.
func (s Slider) HTML() string {
	if s.Err() != nil {
		return render.Page{Title: s.String()}.HTML()
	}
	figures := s.steadied()
	arguments := s.script(figures)
	hash := sha256.Sum256([]byte(arguments))
	var first strings.Builder
	for _, f := range figures[s.Start] {
		first.WriteString(f.HTML())
	}
	return fmt.Sprintf(sliderHTML, fmt.Sprintf("%x", hash[:8]), html.EscapeString(s.name()), len(s.Slides)-1, s.Start,
		html.EscapeString(s.position(s.Start)), len(s.Slides), first.String(), html.EscapeString(s.Slides[s.Start].Caption),
		strings.TrimSpace(sliderScript), arguments)
}

// Save writes the slider as a web page that needs no other file. The path must end in .html.
func (s Slider) Save(path string) error {
	if err := s.Err(); err != nil {
		return err
	}
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".html" && extension != ".htm" {
		return fmt.Errorf("a slider is a web page, so end the name %q in .html; to save one frame, use its figure's Save", path)
	}
	return writeFile(path, []byte(`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width"><title>`+
		html.EscapeString(cmp.Or(s.Slides[s.Start].Figures[0].title, s.name()))+`</title></head>
<body style="font-family:sans-serif">`+s.HTML()+"</body></html>\n"))
}
