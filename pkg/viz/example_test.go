package viz_test

import (
	"context"
	"fmt"
	"log"

	"github.com/postsel-go/postsel/data"
	"github.com/postsel-go/postsel/pkg/lmm"
	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/viz"
)

func pupils(level float64) *postsel.Result {
	table, err := data.BDF()
	if err != nil {
		log.Fatal(err)
	}
	model, err := lmm.New(table, "lang_post ~ lang_pre + ses + sex + (1 | school)", lmm.Options{})
	if err != nil {
		log.Fatal(err)
	}
	result, err := postsel.Analysis{Model: model, Level: level}.Run(context.Background())
	if err != nil {
		log.Fatal(err)
	}
	return result
}

func ExampleForest() {
	figure := viz.Forest(pupils(0.95)).With(viz.Options{Title: "Language scores", Width: 6})
	fmt.Println(figure) // A notebook shows the picture, and figure.Save("forest.pdf") writes it.
	// Output: Figure: Language scores. Rule: backward elimination at p = 0.05
}

func ExampleSlider() {
	slider := viz.Slider{Label: "Level"}
	for _, percent := range []float64{80, 90, 95} {
		slider.Slides = append(slider.Slides, viz.Slide{
			Label:   fmt.Sprint(percent, "%"),
			Figures: []*viz.Figure{viz.Forest(pupils(percent / 100))},
		})
	}
	fmt.Println(slider)
	// Output: Slider with 3 slides, Level from 80% to 95%. Figure: 80% intervals after selection. Rule: backward elimination at p = 0.05
}
