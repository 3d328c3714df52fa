package galicia

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/postsel-go/postsel/internal/numeric/seeded"
	"github.com/postsel-go/postsel/pkg/frame"
)

// comarca is one comarca's rows among the districts.
type comarca struct {
	name   string
	rows   []int
	people float64
	// left marks the comarca that no sample visits.
	left bool
}

// comarcas groups the districts. The paper's survey missed Quiroga, so samples
// here leave it out too, or else the comarca with the fewest people.
func (r *Region) comarcas() ([]comarca, error) {
	if r == nil || r.Districts.Len() == 0 {
		return nil, errors.New("there is no region; get one from galicia.Load, and check its error")
	}
	column, errNames := r.Districts.Column("comarca")
	people, errPeople := r.Districts.Column("population")
	if err := errors.Join(errNames, errPeople); err != nil {
		return nil, err
	}
	names, codes := column.Levels()
	all, sizes := make([]comarca, len(names)), make([]float64, len(names))
	for row, i := range codes {
		if i < 0 || !(people.Float(row) > 0) {
			return nil, fmt.Errorf("district %d has no comarca or no population; use the districts as galicia.Load returns them", row+1)
		}
		sizes[i] += people.Float(row)
		all[i] = comarca{name: names[i], rows: append(all[i].rows, row), people: sizes[i]}
	}
	if len(all) < 2 {
		return nil, errors.New("the region has one comarca only; use the districts as galicia.Load returns them")
	}
	left := slices.Index(names, "Quiroga")
	if left < 0 {
		left = floats.MinIdx(sizes)
	}
	all[left].left = true
	return all, nil
}

// Sample draws a third of the districts of each comarca at random, rounded up.
// Like the paper's survey, it leaves out one comarca, Quiroga.
func (r *Region) Sample(seed int) (*frame.Frame, error) {
	all, err := r.comarcas()
	if err != nil {
		return nil, err
	}
	random := seeded.New(seed, "galicia sample")
	var rows []int
	for _, c := range all {
		for _, i := range random.Perm(len(c.rows))[:(len(c.rows)+2)/3] {
			if !c.left {
				rows = append(rows, c.rows[i])
			}
		}
	}
	slices.Sort(rows)
	return r.Districts.Rows(rows)
}

// apportion splits a total into whole numbers, in proportion to the shares.
func apportion(total int, shares []float64) []int {
	parts, sum, reached, given := make([]int, len(shares)), floats.Sum(shares), 0.0, 0
	for i, share := range shares {
		reached += share
		parts[i] = int(math.Round(float64(total)*reached/sum)) - given
		given += parts[i]
	}
	return parts
}

// trait is a property of a household with several levels, of which some have an indicator.
type trait struct {
	// names holds "" for a level without one.
	names []string
	// shares are the levels' probabilities, and effects what they add to the log of income.
	shares, effects []float64
}

// traits has the paper's 17 indicators. The shares and effects are invented.
var traits = []trait{
	{[]string{"alone", "several_adults", "couple_children", "couple_only", "single_parent", ""},
		[]float64{.22, .05, .33, .22, .10, .08}, []float64{.24, 0, -.13, 0, 0, 0}},
	{[]string{"owner", "mortgage", ""}, []float64{.58, .20, .22}, []float64{0, .06, 0}},
	{[]string{"some_difficulty", "great_difficulty", ""}, []float64{.35, .14, .51}, []float64{-.01, -.30, 0}},
	{[]string{"born_galicia", "born_spain", ""}, []float64{.88, .07, .05}, []float64{0, 0, 0}},
	{[]string{"primary", "secondary", ""}, []float64{.30, .48, .22}, []float64{-.20, 0, 0}},
	{[]string{"small_town", ""}, []float64{.35, .65}, []float64{-.02, 0}},
	{[]string{"woman", ""}, []float64{.40, .60}, []float64{-.03, 0}},
	{[]string{"under_45", "aged_45_64", ""}, []float64{.27, .38, .35}, []float64{0, .04, 0}},
}

// draw returns a level.
func draw(random *rand.Rand, shares []float64) int {
	u := random.Float64() * floats.Sum(shares)
	for level, share := range shares {
		if u -= share; u < 0 {
			return level
		}
	}
	return len(shares) - 1
}

// Survey simulates a household survey of the paper's size: 9,203 households in
// all comarcas but one. Only the comarcas' names and sizes are real. The columns
// are comarca, income (euros a year for each member), weight (the households that
// a row stands for), and indicators like the paper's:
//
//	alone, several_adults, couple_children, couple_only, single_parent
//	owner, mortgage, some_difficulty, great_difficulty, small_town
//	born_galicia, born_spain, primary, secondary, woman, under_45, aged_45_64
//
// The last line describes the household's main person. log(income + 1500)
// follows a nested-error model.
func (r *Region) Survey(seed int) (*frame.Frame, error) {
	const households, householdSize = 9203, 2.5
	all, err := r.comarcas()
	if err != nil {
		return nil, err
	}
	all = slices.DeleteFunc(all, func(c comarca) bool { return c.left })
	shares := make([]float64, len(all))
	for i, c := range all {
		shares[i] = math.Pow(c.people, 0.85)
	}
	random := seeded.New(seed, "galicia survey")
	var names []string
	var incomes, weights []float64
	indicators := map[string][]float64{}
	for i, n := range apportion(households, shares) {
		effect, local := 0.07*random.NormFloat64(), make([][]float64, len(traits))
		for k, t := range traits {
			for _, share := range t.shares {
				local[k] = append(local[k], share*math.Exp(0.2*random.NormFloat64()))
			}
		}
		for range n {
			z := 9.4 + effect + 0.38*random.NormFloat64()
			for k, t := range traits {
				level := draw(random, local[k])
				z += t.effects[level]
				for l, name := range t.names {
					indicators[name] = append(indicators[name], indicator(l == level))
				}
			}
			names, incomes = append(names, all[i].name), append(incomes, math.Round(math.Exp(z)-1500))
			weights = append(weights, math.Round(10*(0.5+random.Float64())*all[i].people/householdSize/float64(n))/10)
		}
	}
	columns := []frame.Column{frame.Texts("comarca", names), frame.Numbers("income", incomes), frame.Numbers("weight", weights)}
	for _, t := range traits {
		for _, name := range t.names {
			if name != "" {
				columns = append(columns, frame.Numbers(name, indicators[name]))
			}
		}
	}
	table, err := frame.New(columns...)
	return table.WithLabel(simulated), err
}
