package framingham

import (
	"math"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
)

// simulate draws visits like the real ones, from the rounded REML estimates of
// cholst ~ sex + age + year + (1 | newid).
func simulate(seed int) visits {
	const people, attendance = 200, 0.85
	random := seeded.New(seed, "framingham stand-in")
	var v visits
	for person := 1.0; person <= people; person++ {
		sex := float64(random.IntN(2))
		age := 31 + float64(min(random.IntN(32), random.IntN(36)))
		level := 157 - 1.3*sex + 1.5*age + 37.5*random.NormFloat64()
		for year := 0.0; year <= 10; year += 2 {
			if year > 0 && random.Float64() > attendance {
				continue
			}
			v.newid, v.id = append(v.newid, person), append(v.id, person)
			v.sex, v.age, v.year = append(v.sex, sex), append(v.age, age), append(v.year, year)
			v.cholst = append(v.cholst, math.Round(level+2.8*year+22*random.NormFloat64()))
		}
	}
	return v
}
