package viz

import (
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func madeUpSlider() Slider {
	s := Slider{Label: awkwardName, Start: 1}
	for _, z := range []float64{-2, 3, 5} {
		result := madeUpResult(madeUpRow("x", z, 1), madeUpRow("w", 14, 0.01))
		s.Slides = append(s.Slides, Slide{Label: fmt.Sprint("z = ", z), Caption: "</script><!--<b>", Figures: []*Figure{Truncation(result, "x"), Forest(result)}})
	}
	return s
}

func TestSliderHTML(t *testing.T) {
	s := madeUpSlider()
	page := s.HTML()
	if page != s.HTML() || page != madeUpSlider().HTML() {
		t.Error("the same slider gave different HTML")
	}
	if strings.Count(page, "</script>") != 1 || strings.Contains(page, "<!--") || strings.Contains(page, awkwardName) {
		t.Error("a label or caption became markup")
	}
	static, _, _ := strings.Cut(page, "<script>")
	if strings.Count(static, "<img") != 2 || !strings.Contains(static, `aria-valuetext="z = 3"`) || !strings.Contains(static, "3.0 standard errors") {
		t.Error("without its script the slider does not show the starting frame")
	}
	path := filepath.Join(t.TempDir(), "slider.html")
	if err := s.Save(path); err != nil {
		t.Fatal(err)
	}
	if file, _ := os.ReadFile(path); !strings.Contains(string(file), page) {
		t.Error("the saved page lacks the slider")
	}
	if s.Save(path+".png") == nil {
		t.Error("a slider was saved as PNG")
	}
}

func TestSliderAxesStandStill(t *testing.T) {
	s := madeUpSlider()
	ranges := func(figures []*Figure) (text string) {
		for _, f := range figures {
			for _, p := range f.panels {
				text += fmt.Sprintln(p.x.limits()) + fmt.Sprintln(p.y.limits())
			}
		}
		return text
	}
	figures := s.steadied()
	if ranges(figures[0]) != ranges(figures[2]) {
		t.Errorf("the axes move from\n%s to\n%s", ranges(figures[0]), ranges(figures[2]))
	}
	if x, w := figures[0][1].panels[0].x, figures[0][1].panels[1].x; testenv.Differs(x.min/x.max, w.min/w.max, 1e-9) {
		t.Error("the forest plot's zeros no longer line up")
	}
	s.FreeAxes = true
	if figures = s.steadied(); ranges(figures[0]) == ranges(figures[2]) {
		t.Error("free axes were shared, or the frames' own figures were changed")
	}
}

func TestBadSliders(t *testing.T) {
	for want, s := range map[string]Slider{
		"no slides":    {},
		"Start is 1":   {Start: 1, Slides: []Slide{{}}},
		"no figure":    {Slides: []Slide{{}}},
		"is empty":     {Slides: []Slide{{Figures: []*Figure{nil}}}},
		"at least one": {Slides: []Slide{{Figures: []*Figure{Forest()}}}},
	} {
		err := s.Save(filepath.Join(t.TempDir(), "slider.html"))
		if err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(s.HTML(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
