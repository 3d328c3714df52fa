package galicia

import (
	"fmt"
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
)

// simulateRegion draws 601 districts in 53 hexagons. Their log incomes follow a
// nested-error model with about the coefficients and variances of the real ones.
func simulateRegion(seed int) (*Region, error) {
	const comarcas, districts, fewest, across = 53, 601, 3, 7
	random := seeded.New(seed, "galicia stand-in")
	outlines, urban, effect, pull := make([]outline, comarcas), make([]float64, comarcas), make([]float64, comarcas), make([]float64, comarcas)
	for i := range outlines {
		row, column := i/across, i%across
		province := [2][2]string{{"A Coruña", "Lugo"}, {"Pontevedra", "Ourense"}}[row/4][column/4]
		outlines[i] = outline{place{i + 1, fmt.Sprintf("Comarca %02d", i+1), province}, []polygon{{hexagon(row, column)}}}
		urban[i], effect[i] = random.NormFloat64(), 0.06*random.NormFloat64()-0.06*indicator(province == "Pontevedra")
		pull[i] = math.Exp(0.7 * urban[i])
	}
	sizes := apportion(districts-fewest*comarcas, pull)
	records := [][]string{slices.Concat(placeColumns, incomeColumns, demographyColumns)}
	for i, o := range outlines {
		for d := range fewest + sizes[i] {
			noise := random.NormFloat64
			town := 0.6*urban[i] - 0.3 + 0.8*noise()
			logPeople, age := 7.8+0.75*town+0.6*noise(), 49.4-4.7*town+noise()
			young, old := max(2, 11.3-0.83*(age-49.4)+0.8*noise()), 30+1.66*(age-49.4)+1.2*noise()
			size := 2.48 + 0.14*town + 0.27*noise()
			income := math.Exp(9.16 + 0.032*(logPeople-7.8) + 0.037*(age-49.4) + 0.009*(young-11.3) - 0.019*(old-30) -
				0.11*(size-2.48) + effect[i] + 0.09*noise())
			municipality := fmt.Sprint(100*o.Code + d/2)
			record := []string{fmt.Sprint(municipality, d%2), municipality, "Municipality " + municipality, fmt.Sprint(o.Code), o.Name, o.Province}
			for _, whole := range []float64{income, income * size, 1.48 * income, 1.35 * income, 1.15 * income, math.Exp(logPeople)} {
				record = append(record, fmt.Sprintf("%.0f", whole))
			}
			for _, x := range []float64{age, young, old, size, 31 - 23*(size-2.48) + 2.8*noise(), 100 - math.Exp(0.6+0.2*town+0.6*noise())} {
				record = append(record, fmt.Sprintf("%.1f", x))
			}
			records = append(records, record)
		}
	}
	table, err := frame.FromRecords(records)
	if err == nil {
		table, err = derive(table)
	}
	if err != nil {
		return nil, err
	}
	shapes, err := encodeOutlines(outlines)
	return &Region{Districts: table.WithLabel(simulated), Outlines: shapes}, err
}

// hexagon is a cell of a honeycomb near 0° north, where a degree is as wide as it is high.
func hexagon(row, column int) (r ring) {
	const radius = 0.15
	x, y := math.Sqrt(3)*radius*(float64(column)+float64(row%2)/2), -1.5*radius*float64(row)
	for corner := range 6 {
		sin, cos := math.Sincos(math.Pi * (float64(corner)/3 + 1.0/6))
		r = append(r, point{math.Round(1e4*(x+radius*cos)) / 1e4, math.Round(1e4*(y+radius*sin)) / 1e4})
	}
	return append(r, r[0])
}
