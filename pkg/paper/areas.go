package paper

import (
	"cmp"

	"github.com/postsel-go/postsel/internal/model/linear"
	"github.com/postsel-go/postsel/internal/report/expose"
	"github.com/postsel-go/postsel/internal/report/render"
	"github.com/postsel-go/postsel/pkg/sae"
	"github.com/postsel-go/postsel/pkg/viz"
)

// areasDocument gives a small-area analysis on the response's own scale.
func areasDocument(r *sae.Result) (render.Document, error) {
	model, _ := expose.As[*linear.Model](r)
	if !model.Valid() || r.Fit == nil {
		return render.Document{}, errNotRun
	}
	shown := cmp.Or(r.Original, r)
	estimates := pageSection("Estimates", shown)
	estimates.Blocks = append(estimates.Blocks, caveatBlocks(shown.Warnings())...)
	var check render.Section
	if c, err := shown.Check(); err == nil {
		check = pageSection("Check against the direct estimates", c)
	}
	return render.Document{Title: capitalised(shown.Quantity()) + " by " + r.Key, Label: r.Label, Sections: []render.Section{
		dataSection(model, r.Selected...), ruleSection(r.Selection), estimates, check, varianceSection(r.Fit),
		figureSection(viz.Areas(shown), viz.AgainstDirect(shown), viz.Diagnostics(r.Fit)), methodsSection(r.Paragraph(), shown.Warnings()),
	}}, nil
}
