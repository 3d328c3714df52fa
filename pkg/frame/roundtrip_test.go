package frame_test

import (
	"flag"
	"fmt"
	"log"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"

	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/postsel-go/postsel/pkg/frame"
)

// TestMain fixes the seed of the property tests. -rapid.seed overrides it.
func TestMain(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": "1", "rapid.checks": "500", "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			log.Fatal(err)
		}
	}
	m.Run()
}

// drawFrame draws text with every character that means something to a reader.
// Each text ends in a letter that no number, date or missing value ends in.
func drawFrame(t *rapid.T) *frame.Frame {
	word := rapid.StringMatching(`([a-c0-9é字=+@'",;|#.-][a-c0-9é字=+@'",;|#. \t\n-]{0,6})?[xyß]`)
	number := rapid.OneOf(rapid.Float64(), rapid.Just(math.NaN()), rapid.Just(math.Inf(-1)),
		rapid.Map(rapid.IntRange(-99999, 99999), func(i int) float64 { return float64(i) / 1000 }))
	n := rapid.IntRange(1, 12).Draw(t, "rows")
	var columns []frame.Column
	for j := range rapid.IntRange(1, 5).Draw(t, "columns") {
		name := swap(word.Draw(t, "name"), "\n", " ") + fmt.Sprint(j)
		if rapid.Bool().Draw(t, "numeric") {
			columns = append(columns, frame.Numbers(name, rapid.SliceOfN(number, n, n).Draw(t, "numbers")))
			continue
		}
		texts := rapid.SliceOfN(rapid.OneOf(word, rapid.Just("")), n, n).Draw(t, "texts")
		texts[rapid.IntRange(0, n-1).Draw(t, "filled")] = word.Draw(t, "text")
		columns = append(columns, frame.Texts(name, texts))
	}
	f, err := frame.New(columns...)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestWrittenFramesReadBack(t *testing.T) {
	utf16 := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)
	rapid.Check(t, func(r *rapid.T) {
		f := drawFrame(r)
		var b strings.Builder
		if err := f.WriteCSV(&b); err != nil {
			r.Fatal(err)
		}
		text := swap(b.String(), "\n", rapid.SampledFrom([]string{"\n", "\r\n", "\r"}).Draw(r, "line end"))
		if rapid.Bool().Draw(r, "UTF-16") {
			text = encode(t, utf16, text)
		}
		if got := reading(text); got.err != nil || dump(got.frame) != dump(f) {
			r.Fatalf("wrote %q\ngot  %q, %v\nwant %q", b.String(), dump(got.frame), got.err, dump(f))
		}
	})
}

func TestMapsReadBack(t *testing.T) {
	rapid.Check(t, func(r *rapid.T) {
		f := drawFrame(r)
		want, _ := f.Select(slices.Sorted(slices.Values(f.Names()))...)
		if got, err := frame.FromMaps(f.Maps()); err != nil || dump(got) != dump(want) {
			r.Fatalf("got %q, %v, want %q", dump(got), err, dump(want))
		}
	})
}

// FuzzRead checks that any input gives an error or a frame that can be shown and written.
func FuzzRead(f *testing.F) {
	for _, form := range forms(f) {
		f.Add(form.text, uint8(0))
	}
	f.Add("d;x\n03/04/2015 6:00;1,234\n3 Apr 15;007\n", uint8(1))
	f.Add(workbook(f, false), uint8(0))
	options := []frame.ReadOptions{
		{}, {Decimal: ",", Dates: "mdy"}, {NoHeader: true}, {HeaderLine: 2}, {Separator: "space"},
		{Numeric: []string{"pay"}, Text: []string{"id"}, Missing: []string{"7"}},
	}
	f.Fuzz(func(t *testing.T, text string, choice uint8) {
		got := reading(text, options[int(choice)%len(options)])
		if got.err != nil {
			return
		}
		var b strings.Builder
		if err := got.frame.WriteCSV(&b); err != nil {
			t.Fatal(err)
		}
		if !utf8.ValidString(b.String() + got.frame.HTML() + got.frame.Describe().String()) {
			t.Errorf("the frame is not UTF-8: %q", b.String())
		}
	})
}
