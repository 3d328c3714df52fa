package cloudseeding

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// simulate draws periods with roughly the real means and spreads of the square
// root of rainfall. All areas share the weather, and seeding does nothing.
func simulate(seed int) experiment {
	const pairs = 54
	seasons := []string{"Autumn", "Winter", "Spring", "Summer"}
	means, loadings := [len(areas)]float64{1, 1.3, 1.1, 1, 1.4}, [len(areas)]float64{0.42, 0.48, 0.5, 0.36, 0.52}
	random := seeded.New(seed, "Tasmania stand-in")
	var e experiment
	for pair := range pairs {
		treated, spell := random.IntN(2), 0.5*random.NormFloat64()
		for half := range 2 {
			seeding, weather := "no", spell+0.85*random.NormFloat64()
			if half == treated {
				seeding = "yes"
			}
			e.period = append(e.period, float64(2*pair+half+1))
			e.seeding, e.season = append(e.seeding, seeding), append(e.season, seasons[pair/3%len(seasons)])
			for j := range areas {
				root := max(0, means[j]+loadings[j]*weather+0.17*random.NormFloat64())
				e.rain[j] = append(e.rain[j], math.Round(100*root*root)/100)
			}
		}
	}
	return e
}
