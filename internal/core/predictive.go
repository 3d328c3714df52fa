package core

import (
	"encoding/binary"
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/dense"
	"github.com/postsel-go/postsel/internal/design"
	"github.com/postsel-go/postsel/internal/mixed"
	"github.com/postsel-go/postsel/internal/suggest"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Predictor splits the errors of predicting mixed parameters k'β + m'u. It is
// not safe for concurrent use.
type Predictor struct {
	fit    *Fit
	engine *mixed.Predictor
	shares []float64
}

// Predictor prepares to predict at the fit's variances.
func (f *Fit) Predictor() *Predictor {
	s := f.solved
	return &Predictor{f, f.model.response.gram.NewPredictor(&s.spec, s.Theta), make([]float64, len(s.Beta)+1)}
}

// Predict returns the EBLUP of k'β + m'u. Its error is d'(β̂ − β) plus a normal
// variable with variance g1 that is independent of y (Henderson 1975).
func (p *Predictor) Predict(k Contrast, m []mixed.Loading) (estimate float64, d Contrast, g1 float64) {
	s := p.fit.solved
	g1 = s.Sigma2 * p.engine.Predict(p.shares, m)
	estimate = p.fit.Estimate(k) + p.shares[len(s.Beta)] - dense.Dot(s.Beta, p.shares)
	d = make(Contrast, len(s.Beta))
	for i := range d {
		d[i] = mixed.Part{Column: i, Weight: -p.shares[i]}
	}
	for _, part := range k {
		d[part.Column].Weight += part.Weight
	}
	return estimate, d, g1
}

// Predictive is a design to be predicted. Rows with the same random part are
// merged into a cell, so its size is that of the areas, not of the population.
type Predictive struct {
	Rows       int
	LogWeights float64
	// Unseen names the groups that the model has no rows of.
	Unseen []string

	cells []predictiveCell
	// within holds the weighted products of the basis's columns about the cells' means.
	within []float64
}

type predictiveCell struct {
	loadings []mixed.Loading
	weight   float64
	mean     []float64
}

// Predictive reads the rows to be predicted, for m and its submodels. There
// is a weight for each row of data.
func (m *Model) Predictive(data *frame.Frame, weights []float64) (*Predictive, error) {
	values, missing, err := m.basis.design.Read(data, m.variables(), true)
	if err != nil {
		return nil, err
	}
	if len(missing) > 0 {
		return nil, fmt.Errorf("values are missing (%s); fill them in, or filter out those rows", suggest.List(missing))
	}
	all := len(m.basis.columns)
	p := &Predictive{Rows: data.Len(), within: make([]float64, all*all)}
	cellOf, err := p.findCells(m.basis.design, values)
	if err != nil {
		return nil, err
	}
	for row, weight := range weights {
		p.cells[cellOf[row]].weight += weight
		p.LogWeights += math.Log(weight)
	}
	for c := range p.cells {
		p.cells[c].mean = make([]float64, all)
	}
	columns, u := m.columns(), make([][]float64, all)
	for at, j := range columns {
		u[j] = make([]float64, p.Rows)
		for _, part := range m.basis.columns[j].recipe {
			dense.AddScaled(u[j], part.Weight, values.Column(m.basis.columns[part.Column].Column))
		}
		for row, c := range cellOf {
			p.cells[c].mean[j] += weights[row] * u[j][row] / p.cells[c].weight
		}
		for row, c := range cellOf {
			u[j][row] = math.Sqrt(weights[row]) * (u[j][row] - p.cells[c].mean[j])
		}
		for _, i := range columns[:at+1] {
			p.within[i*all+j] = dense.Dot(u[i], u[j])
			p.within[j*all+i] = p.within[i*all+j]
		}
	}
	return p, nil
}

func (p *Predictive) findCells(d *design.Design, values *design.Values) (cellOf []int, err error) {
	codes, z := make([][]int, len(d.Random)), make([][][]float64, len(d.Random))
	for b, r := range d.Random {
		var unseen []string
		if codes[b], unseen, err = values.Codes(r.Group); err != nil {
			return nil, err
		}
		if r.Name == r.Factor {
			p.Unseen = append(p.Unseen, unseen...)
		}
		for _, effect := range r.Effects {
			z[b] = append(z[b], values.Column(effect))
		}
	}
	cellOf = make([]int, p.Rows)
	known := map[string]int{}
	var key []byte
	for row := range cellOf {
		key = key[:0]
		loadings := make([]mixed.Loading, len(z))
		for b := range z {
			loadings[b] = mixed.Loading{Block: b, Level: codes[b][row]}
			key = binary.AppendVarint(key, int64(codes[b][row]))
			for _, column := range z[b] {
				loadings[b].Weights = append(loadings[b].Weights, column[row])
				key = binary.LittleEndian.AppendUint64(key, math.Float64bits(column[row]))
			}
		}
		c, ok := known[string(key)]
		if !ok {
			c = len(p.cells)
			known[string(key)], p.cells = c, append(p.cells, predictiveCell{loadings: loadings})
		}
		cellOf[row] = c
	}
	return cellOf, nil
}

// PredictionError returns Σ w (g1 + g2) / σ² over the rows of a predictive design.
func (f *Fit) PredictionError(p *Predictive) float64 {
	s, all := f.solved, len(f.model.basis.columns)
	columns, n, sum := s.spec.Columns, len(s.Beta), 0.0
	for r, i := range columns {
		for c, j := range columns {
			sum += s.Cov[r*n+c] * p.within[i*all+j]
		}
	}
	predictor := f.Predictor()
	d := predictor.shares[:n]
	for _, cell := range p.cells {
		mse := predictor.engine.Predict(predictor.shares, cell.loadings)
		for r, j := range columns {
			d[r] -= cell.mean[j]
		}
		for r, v := range d {
			mse += v * dense.Dot(d, s.Cov[r*n:])
		}
		sum += cell.weight * mse
	}
	return sum
}
