package classpage

import (
	"context"
	"fmt"

	"github.com/postsel-go/postsel/pkg/postsel"
	"github.com/postsel-go/postsel/pkg/teaching"
	"github.com/postsel-go/postsel/pkg/viz"
)

// sliders stand in for the live cells with these tags.
var sliders = map[string]func(context.Context) (viz.Slider, error){"effect-slider": effectSlider, "line-slider": lineSlider}

// observed is the study that the notebook's text describes.
var observed = teaching.Study{Effect: 0.25, Seed: 17}

func effectSlider(ctx context.Context) (viz.Slider, error) {
	slider := viz.Slider{Label: "Effect of x2", Start: 5, FreeAxes: true}
	for step := range 21 {
		study := observed
		study.Effect = float64(step) / 20
		model, err := study.Model()
		if err != nil {
			return slider, err
		}
		result, err := postsel.Analysis{Model: model}.Run(ctx)
		if err != nil {
			return slider, err
		}
		slider.Slides = append(slider.Slides, viz.Slide{Label: fmt.Sprintf("%.2f", study.Effect), Figures: []*viz.Figure{viz.Forest(result)}})
	}
	return slider, nil
}

func lineSlider(ctx context.Context) (viz.Slider, error) {
	const steps = 30 // to either side
	slider := viz.Slider{Label: "Move the estimate by", Start: steps, FreeAxes: true}
	line, err := observed.Line(ctx)
	if err != nil {
		return slider, err
	}
	for step := -steps; step <= steps; step++ {
		slide, err := line.At(ctx, float64(step)/50)
		if err != nil {
			return slider, err
		}
		slider.Slides = append(slider.Slides, slide)
	}
	return slider, nil
}
