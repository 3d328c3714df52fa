package frame_test

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/xuri/excelize/v2"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
)

func missing(entries ...string) frame.ReadOptions { return frame.ReadOptions{Missing: entries} }

func kinds(f *frame.Frame) string {
	var names []string
	for _, w := range f.Warnings() {
		names = append(names, w.Kind)
	}
	return strings.Join(names, " ")
}

func TestMissingCodesOfOneColumn(t *testing.T) {
	const text = "age,kids,lab\n9,9,<=5\n99.0,2,6\n30,8,7\n"
	reading(text, missing("kids=9", "AGE = 99", "<=5")).is(t, "age,kids,lab|9,,|,2,6|30,8,7")
	reading(text, missing("kids=9", "kids=7", "lab=<=5")).is(t, "age,kids,lab|9,,|99,2,6|30,8,7", "occur nowhere: kids=7")
	reading(text, missing("<=5", "kids=8", "9")).is(t, "age,kids,lab|,,|99,2,6|30,,7", "write kids=9")
	reading(text, missing("NA", "<=5")).is(t, "age,kids,lab|9,9,|99,2,6|30,8,7")
	reading(text, missing("kidz=9")).fails(t, `did you mean "kids"`)
	reading(text, missing("age=99", "kids=99")).fails(t, `no cell of column "kids" holds the missing code "99"`)
	reading(text, missing("-99")).fails(t, "no cell holds")
}

func TestSuspectedCodes(t *testing.T) {
	for values, want := range map[string]string{
		"0.5 -1.2 2 0.1 1.4 -999":        "-999",
		"20 35 41 52 60 99 99":           "99",
		"0 1 2 3 1 2 9":                  "9",
		"1 2 3 4 5 97 98 99":             "97 98 99",
		"0 500 12000 90000 3100 -9":      "-9",
		"22.5 31 27 19 24 999.9 -88":     "-88 999.9",
		"40 52 45 61 58 -1 -1":           "-1",
		"20 35 51 72 88 99":              "",
		"1 2 3 4 5 6 7 8 9 9 8 7":        "",
		"-1 0 1 -1 0 1 0 1":              "",
		"-7 0 7 14 21 28 -7":             "",
		"-99 -60 -20 15 80 40":           "",
		"0.5 -1.2 2 0.1 1.4 1234":        "",
		"95 96 97 98 99 95 96 97 98 99":  "",
		"-9 -8 -7 -6 -5 -4 -3 -2 -1 0 1": "",
	} {
		var got []string
		for _, w := range parse(t, "x\n"+strings.ReplaceAll(values, " ", "\n")).Warnings() {
			_, list, _ := strings.Cut(w.Text, ": ")
			got = strings.Fields(strings.NewReplacer(` in "x".`, "", ` in "x",`, "").Replace(list))
		}
		if !slices.Equal(got, strings.Fields(want)) {
			t.Errorf("%s: got %q, want %q", values, got, want)
		}
	}
}

func TestSuspectedCodesAmongWords(t *testing.T) {
	reading("arm,x\ndrug,1\n-999,2\nnone,3\nnull,4\ndrug,5\n").is(t, "arm$,x|drug,1|-999,2|none,3|null,4|drug,5", `"arm=null", "arm=-999"`)
	for _, text := range []string{"id\na1\nb7\n99\nc3\n", "test\n+\n-\n+\n", "salt\nNa\nK\nCa\n"} {
		if f := parse(t, text); kinds(f) != "" {
			t.Errorf("%q: got %q", text, f.Notes())
		}
	}
}

func TestSuspectedDates(t *testing.T) {
	const text = "day,x\n23/04/2015,1\n01/01/1900,2\n31/12/9999,3\n03/05/2015,4\n"
	reading(text).is(t, "day,x|2015-04-23,1|1900-01-01,2|9999-12-31,3|2015-05-03,4", `"day=1900-01-01", "day=9999-12-31"`)
	reading(text, missing("day=1900-01-01", "day=9999-12-31")).is(t, "day,x|2015-04-23,1|,2|,3|2015-05-03,4")
	if f := parse(t, "born\n1965-03-02\n1970-01-01\n1981-07-30\n"); kinds(f) != "" {
		t.Errorf("got %q", f.Notes())
	}
}

func TestErrorValuesAreMissing(t *testing.T) {
	reading("x,g,d\n1,#NULL!,2015-01-02\n#DIV/0!,a,########\nErr:502,#1,#WERT!\n").
		is(t, "x,g$,d|1,,2015-01-02|,a,|,#1,", `"#NULL!" on line 2`, `in 2 rows, starting with "#DIV/0!"`)
}

func TestIDsAreComparedAsWritten(t *testing.T) {
	plots := parse(t, "plot,y\n1.10,1\n1.1,2\n1.2,3\n1.10,4\n")
	of(plots.Summarize([]string{"plot"}, "sum(y)")).is(t, "plot,sum_y|1.1,2|1.10,5|1.2,3")
	of(plots.Join(parse(t, "plot,z\n1.10,7\n"), "plot")).is(t, "plot,y,z|1.10,1,7|1.10,4,7")
	of(parse(t, "plot,z\n1.10,7\n").Join(plots, "plot")).is(t, "plot,z,y|1.1,7,1|1.1,7,4")
	of(parse(t, "id,z\n2.0,7\n").Join(parse(t, "id,y\n2,1\n"), "id")).is(t, "id,z,y|2,7,1")
	written, err := plots.Export("csv")
	if err != nil {
		t.Fatal(err)
	}
	reading(written).is(t, dump(plots))
	reading(written, frame.ReadOptions{Numeric: []string{"plot"}}).is(t, "plot,y|1.1,1|1.1,2|1.2,3|1.1,4")
	reading("plot;y\n1,10;1\n1,1;2\n").is(t, "plot,y|1.10,1|1.1,2")
	reading("x\n1.50\n2.25\n3.00\n").is(t, "x|1.5|2.25|3")
}

func TestRowsOfLabels(t *testing.T) {
	reading("a,b\nAge,Weight\nyears,kg\n30,70\n40,80\n50,75\n").is(t, "a,b|30,70|40,80|50,75", "lines 2 and 3")
	reading("id,Q1\nResponse ID,Why?\n"+`"{""ImportId"":""a""}","{""ImportId"":""b""}"`+"\nR_1,no\n").is(t, "id$,Q1$|R_1,no", "lines 2 and 3")
}

func TestCellFormats(t *testing.T) {
	f, err := frame.Read(filepath.Join(testenv.Root(t), "testdata", "reports", "formats.xlsx"))
	of(f.Head(1), err).is(t, "pct,time,dur,code$,date,dt,mon,ko,thai,days,sci|"+
		"0.12,0.25,1.5,001,2014-12-28,2014-12-28 12:00:00,2015-01-27,2014-12-28,2014-12-28,1,1e-07",
		"12% is 0.12", "6 hours are 0.25", "36 hours are 1.5", `"mon" shows only a month`, `"days" was read as numbers`)
}

func sheet(t *testing.T, rows [][]any, change func(book *excelize.File) error) string {
	t.Helper()
	book := excelize.NewFile()
	var errs []error
	for i, row := range rows {
		errs = append(errs, book.SetSheetRow("Sheet1", fmt.Sprint("A", i+1), &row))
	}
	errs = append(errs, change(book))
	content, err := book.WriteToBuffer()
	if err := errors.Join(append(errs, err)...); err != nil {
		t.Fatal(err)
	}
	return content.String()
}

func TestMergedCellsFillTheirRange(t *testing.T) {
	book := sheet(t, [][]any{{"A title"}, {"arm", "x", "dose"}, {"drug", 1, 5}, {nil, 2}, {"none", 0}, {nil, 4, 6}, {}, {"Source: ours"}},
		func(b *excelize.File) error {
			return errors.Join(b.MergeCell("Sheet1", "A1", "C1"), b.MergeCell("Sheet1", "A3", "A4"), b.MergeCell("Sheet1", "C3", "C4"),
				b.MergeCell("Sheet1", "B5", "C5"), b.MergeCell("Sheet1", "A8", "C8"))
		})
	reading(book).is(t, "arm$,x,dose|drug,1,5|drug,2,5|none,0,0|,4,6", "merged cell", "A title", "Source")
}

func TestPointsInAWorkbooksText(t *testing.T) {
	unchanged := func(*excelize.File) error { return nil }
	reading(sheet(t, [][]any{{"x"}, {"1.234,5"}, {"2.345"}, {3.456}}, unchanged)).is(t, "x|1234.5|2345|3.456")
	reading(sheet(t, [][]any{{"x", "y"}, {"2.345", "0,5"}, {"17", "1,5"}}, unchanged)).is(t, "x?,y|2.345,0.5|17,1.5", "could be 2345 or 2.345")
	reading(sheet(t, [][]any{{"x", "y"}, {"2.345", 0.5}}, unchanged)).is(t, "x,y|2.345,0.5")
}

func TestASheetOfNotesIsPassedOver(t *testing.T) {
	book := sheet(t, [][]any{{"Exported on Monday"}, {"Do not edit"}}, func(b *excelize.File) error {
		_, err := b.NewSheet("Data")
		return errors.Join(err, b.SetSheetRow("Data", "A1", &[]any{"x", "y"}), b.SetSheetRow("Data", "A2", &[]any{1, 2}))
	})
	reading(book).is(t, "x,y|1,2", `Read the sheet "Data"`)
	reading(book, frame.ReadOptions{Sheet: "1"}).is(t, "Exported on Monday$|Do not edit")
}

func TestFormulasWithoutValues(t *testing.T) {
	book := sheet(t, [][]any{{"a", "b"}, {1, 2}, {2}}, func(b *excelize.File) error { return b.SetCellFormula("Sheet1", "B3", "A3*2") })
	reading(book).is(t, "a,b?|1,|2,", "1 formula with no saved value, the first on row 3")
	reading(book, frame.ReadOptions{Numeric: []string{"b"}}).is(t, "a,b|1,2|2,")
}

func TestEveryNoteHasAKindAndBothAdvices(t *testing.T) {
	f := parse(t, "A title\n\n,id,g,g,w,p,d\n1,007,a,M,1 kg,5%,03/04/2015\n2,008,A,\xe9,2 kg,6%,04/05/2015\n")
	const want = "encoding-assumed lines-skipped columns-skipped columns-renamed read-as-text levels-alike read-as-text unit-dropped column-unsettled"
	if got := kinds(f); got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
	for _, w := range f.Warnings() {
		if strings.Contains(w.Text+w.Advice, "--") || strings.Contains(w.Text+w.FlagAdvice, "ReadOptions") {
			t.Errorf("%+q mixes its readers", []string{w.Text, w.Advice, w.FlagAdvice})
		}
	}
}
