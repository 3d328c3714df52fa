package inflation

import (
	"fmt"
	"math"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// simulate draws a panel of 60 countries with the real one's columns, and with
// gaps like its gaps. Inflation falls with the growth of credit and of GDP, and
// rises with an oil price that matters less where resource rents are high.
func simulate(seed int) [][]string {
	const countries = 60
	random := seeded.New(seed, "inflation")
	normal := func(mean, sd float64) float64 { return mean + sd*random.NormFloat64() }
	sometimes := func(known bool, value float64) float64 {
		if known {
			return value
		}
		return math.NaN()
	}
	var oil []float64
	for year := firstYear; year <= lastYear; year++ {
		oil = append(oil, 18*math.Exp(normal(0.09*float64(year-firstYear), 0.25)))
	}
	records := [][]string{header}
	for country := 1; country <= countries; country++ {
		level, trend, noise := normal(2.75, 0.15), normal(0, 0.06), 0.13*math.Exp(normal(0, 0.3))
		perHead, trade, aged, rents := math.Exp(normal(8.2, 1.1)), math.Exp(normal(4.3, 0.45)), 2+14*random.Float64(), 40*math.Pow(random.Float64(), 3)
		past, debt, code := 4.0, math.Exp(normal(3.8, 0.4)), fmt.Sprintf("S%02d", country)
		for i, price := range oil {
			growth, credit, debtGrowth, rent := normal(4, 3.5), normal(4, 14), normal(0, 8), rents*math.Exp(normal(0, 0.25))
			perHead, debt = perHead*(1+(growth-1.5)/100), debt*(1+debtGrowth/100)
			mean := level + trend*float64(i)/10 - 0.04*math.Tanh(credit/15) - 0.004*growth + 0.004*(price-50)*(1-rent/25)
			inflation := math.Exp(normal(mean, noise)) - Shift
			records = append(records, appendNumbers([]string{code, fmt.Sprint("Simulated country ", country), "Simulated"},
				float64(firstYear+i), inflation, past, growth, perHead, sometimes(random.Float64() > 0.1, credit), normal(13, 11),
				trade*math.Exp(normal(0, 0.1)), aged+0.08*float64(i), price, rent,
				sometimes(country%3 == 0, debt), sometimes(country%3 == 0 && i > 0, debtGrowth), sometimes(country%2 == 0, normal(-2, 4))))
			past = inflation
		}
	}
	return records
}
