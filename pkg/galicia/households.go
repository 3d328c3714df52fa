package galicia

import (
	"math"
	"slices"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
)

// householdFactors are the factors of Households. Their shares and effects are invented.
var householdFactors = []struct {
	name string
	trait
}{
	{"education", trait{[]string{"primary", "secondary", "vocational", "university"}, []float64{.28, .34, .16, .22}, []float64{-.14, 0, .07, .30}}},
	{"work", trait{[]string{"employed", "self-employed", "unemployed", "retired", "other"}, []float64{.38, .10, .09, .36, .07}, []float64{.10, 0, -.42, 0, -.22}}},
	{"tenure", trait{[]string{"owner", "mortgage", "tenant"}, []float64{.58, .20, .22}, []float64{0, .06, -.10}}},
	{"sex", trait{[]string{"man", "woman"}, []float64{.6, .4}, []float64{0, 0}}},
}

// Households simulates a census with one household for every 50 people of the
// region, and a survey of about 3,500 of them in all comarcas but one. Only the
// comarcas' names, provinces and relative sizes are real. Both have the columns
//
//	household, comarca, province   ids
//	members                        the number of people
//	age, rooms                     of the main person, and of the dwelling
//	education, work, tenure, sex   factors, with 2 to 5 levels
//
// The survey also has weight, and income (euros a year for each equivalent
// adult). log(income + 1500) follows a nested-error model.
func (r *Region) Households(seed int) (survey, census *frame.Frame, err error) {
	const peoplePerHousehold = 50
	all, err := r.comarcas()
	if err != nil {
		return nil, nil, err
	}
	provinces, err := r.Districts.Column("province")
	if err != nil {
		return nil, nil, err
	}
	random := seeded.New(seed, "galicia households")
	numbers, texts := map[string][]float64{}, map[string][]string{}
	var rows []int
	for _, c := range all {
		size, first := max(40, int(c.people/peoplePerHousehold)), len(texts["comarca"])
		effect, older, local := 0.08*random.NormFloat64(), 3*random.NormFloat64(), make([][]float64, len(householdFactors))
		for k, f := range householdFactors {
			for _, share := range f.shares {
				local[k] = append(local[k], share*math.Exp(0.3*random.NormFloat64()))
			}
		}
		for unit := range size {
			members, age := float64(1+draw(random, []float64{.25, .30, .23, .16, .06})), math.Round(max(18, min(98, 58+older+15*random.NormFloat64())))
			rooms := math.Round(max(1, 4+0.3*members+1.2*random.NormFloat64()))
			z := 9.35 + 0.05*rooms - 0.02*members + effect + 0.38*random.NormFloat64()
			for k, f := range householdFactors {
				level := draw(random, local[k])
				z, texts[f.name] = z+f.effects[level], append(texts[f.name], f.names[level])
			}
			texts["comarca"], texts["province"] = append(texts["comarca"], c.name), append(texts["province"], provinces.Text(c.rows[0]))
			for name, value := range map[string]float64{
				"household": float64(first + unit + 1), "members": members, "age": age, "rooms": rooms, "income": math.Round(math.Exp(z) - 1500),
			} {
				numbers[name] = append(numbers[name], value)
			}
		}
		n := min(size, int(0.8*math.Pow(float64(size), 0.65)))
		numbers["weight"] = append(numbers["weight"], slices.Repeat([]float64{math.Round(100*float64(size)/float64(n)) / 100}, size)...)
		for _, unit := range random.Perm(size)[:n] {
			if !c.left {
				rows = append(rows, first+unit)
			}
		}
	}
	var columns []frame.Column
	for _, name := range []string{"household", "comarca", "province", "members", "age", "rooms", "education", "work", "tenure", "sex", "weight", "income"} {
		if values, numeric := numbers[name]; numeric {
			columns = append(columns, frame.Numbers(name, values))
		} else {
			columns = append(columns, frame.Texts(name, texts[name]))
		}
	}
	whole, err := frame.New(columns...)
	if err != nil {
		return nil, nil, err
	}
	slices.Sort(rows)
	if survey, err = whole.WithLabel(simulated).Rows(rows); err != nil {
		return nil, nil, err
	}
	census, err = whole.WithLabel(simulated).Drop("weight", "income")
	return survey, census, err
}
