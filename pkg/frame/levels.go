package frame

import (
	"bytes"
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"sync"

	"golang.org/x/text/collate"
	"golang.org/x/text/language"

	"github.com/postsel-go/postsel/internal/report/suggest"
	"github.com/postsel-go/postsel/internal/table/tabular"
)

// factor holds text as R does: the ordered levels, and an index for each row
// that is -1 where the value is missing. Some levels may be unused.
type factor struct {
	levels []string
	codes  []int32
	// doubt is the reader's reason why the text may be meant as something else.
	doubt *tabular.Doubt
}

// newFactor puts distinct words in dictionary order. It takes over codes.
func newFactor(words []string, codes []int32) *factor {
	var buffer collate.Buffer
	collator := collate.New(language.English)
	keys, order := make([][]byte, len(words)), make([]int, len(words))
	for k, word := range words {
		keys[k], order[k] = collator.KeyFromString(&buffer, word), k
	}
	slices.SortFunc(order, func(a, b int) int {
		if c := bytes.Compare(keys[a], keys[b]); c != 0 {
			return c
		}
		return cmp.Compare(words[a], words[b])
	})
	return reordered(words, codes, order)
}

// reordered makes words[order[k]] level k. It takes over codes.
func reordered(words []string, codes []int32, order []int) *factor {
	levels, rank := make([]string, len(words)), make([]int32, len(words))
	for k, old := range order {
		levels[k], rank[old] = words[old], int32(k)
	}
	for i, code := range codes {
		if code >= 0 {
			codes[i] = rank[code]
		}
	}
	return &factor{levels: levels, codes: codes}
}

func (f *factor) code(i int) int32 {
	if uint(i) < uint(len(f.codes)) {
		return f.codes[i]
	}
	return -1
}

// Levels returns the distinct values, and for each row the index of its value
// among them, or -1 if it is missing. Numbers come in numeric order. Text comes
// in the order of an English dictionary (a, A, b, B), as in R, unless
// Frame.Relevel has set another. The first level is a model's reference level.
// Values are distinct if Text tells them apart.
func (c Column) Levels() (levels []string, codes []int) {
	if c.factor != nil {
		return c.factor.usedLevels()
	}
	if c.hasTwins() {
		return c.writtenLevels()
	}
	values, codes := distinct(c.numbers)
	levels = make([]string, len(values))
	if !c.dates && nameSmallCounts(levels, values) {
		return levels, codes
	}
	// All the levels share one string, which saves an allocation for each.
	text, ends := make([]byte, 0, 4*len(values)), make([]int, len(values))
	for k, x := range values {
		text = c.appendNumber(text, x)
		ends[k] = len(text)
	}
	all, start := string(text), 0
	for k, end := range ends {
		levels[k], start = all[start:end], end
	}
	return levels, codes
}

// smallCounts spells "0" to "2047". Formatting would take a third of the time of Levels.
var smallCounts = sync.OnceValue(func() []string {
	names := make([]string, 2048)
	for i := range names {
		names[i] = strconv.Itoa(i)
	}
	return names
})

// nameSmallCounts fills levels, and reports whether all values are in smallCounts.
func nameSmallCounts(levels []string, values []float64) bool {
	names := smallCounts()
	for k, x := range values {
		i := int(x)
		if float64(i) != x || i < 0 || i >= len(names) {
			return false
		}
		levels[k] = names[i]
	}
	return true
}

func (f *factor) usedLevels() (levels []string, codes []int) {
	rank := make([]int32, len(f.levels)+1) // shifted by one, so that missing has a place
	for _, code := range f.codes {
		rank[code+1] = 1
	}
	rank[0] = -1
	levels = make([]string, 0, min(len(f.levels), len(f.codes)))
	for k, level := range f.levels {
		if rank[k+1] != 0 {
			rank[k+1] = int32(len(levels))
			levels = append(levels, level)
		}
	}
	codes = make([]int, len(f.codes))
	for i, code := range f.codes {
		codes[i] = int(rank[code+1])
	}
	return levels, codes
}

// distinct returns the sorted distinct numbers and each one's index among them.
func distinct(numbers []float64) (values []float64, codes []int) {
	codes = make([]int, len(numbers))
	if values, ok := distinctIntegers(numbers, codes); ok {
		return values, codes
	}
	rank := map[float64]int{}
	for _, x := range numbers {
		if _, seen := rank[x]; !seen && !math.IsNaN(x) {
			rank[x] = 0
			values = append(values, x)
		}
	}
	slices.Sort(values)
	for k, x := range values {
		rank[x] = k + 1
	}
	for i, x := range numbers {
		codes[i] = rank[x] - 1
	}
	return values, codes
}

// distinctIntegers needs neither hashing nor sorting, but only serves whole
// numbers in a narrow range, as most ids are.
func distinctIntegers(numbers []float64, codes []int) (values []float64, ok bool) {
	low, high := math.MaxInt32, math.MinInt32
	for i, x := range numbers {
		whole := int(int32(x))
		if float64(whole) != x {
			return nil, false
		}
		codes[i], low, high = whole, min(low, whole), max(high, whole)
	}
	if len(numbers) == 0 || float64(high)-float64(low) > float64(8*len(numbers)) {
		return nil, false
	}
	rank := make([]int32, high-low+1)
	for _, whole := range codes {
		rank[whole-low] = 1
	}
	values = make([]float64, 0, min(len(rank), len(numbers)))
	for k, present := range rank {
		if present != 0 {
			rank[k] = int32(len(values))
			values = append(values, float64(low+k))
		}
	}
	for i, whole := range codes {
		codes[i] = int(rank[whole-low])
	}
	return values, true
}

// Relevel puts the given levels of a column first, so that the first of them
// is the reference level in a model. The others keep their order. A numeric
// column becomes text, as with R's factor, also when no level is given.
func (f *Frame) Relevel(name string, first ...string) (*Frame, error) {
	j, err := f.index(name)
	if err != nil {
		return nil, err
	}
	c := f.columns[j]
	levels, old := c.Levels()
	order, moved := make([]int, 0, len(levels)), make([]bool, len(levels))
	for _, level := range first {
		k := slices.Index(levels, level)
		if k < 0 {
			return nil, fmt.Errorf("column %q has no level %q; %s", c.name, level, suggest.Hint(level, levels))
		}
		if moved[k] {
			return nil, fmt.Errorf("level %q of column %q is given twice", level, c.name)
		}
		order, moved[k] = append(order, k), true
	}
	for k := range levels {
		if !moved[k] {
			order = append(order, k)
		}
	}
	codes := make([]int32, len(old))
	for i, code := range old {
		codes[i] = int32(code)
	}
	return f.With(Column{name: c.name, factor: reordered(levels, codes, order)})
}
