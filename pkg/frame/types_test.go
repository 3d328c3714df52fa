package frame_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

func TestAmbiguousNumbers(t *testing.T) {
	const text = "x,n\n\"1,234\",1\n17,2\n"
	reading(text).is(t, "x?,n|1,234,1|17,2", `"1,234" on line 2 could be 1234 or 1.234`, "ReadOptions.Decimal")
	reading(text, frame.ReadOptions{Decimal: "."}).is(t, "x,n|1234,1|17,2")
	reading(text, frame.ReadOptions{Decimal: ","}).is(t, "x,n|1.234,1|17,2")
	reading("x;n\n1,234;1\n1,5;2\n").is(t, "x,n|1.234,1|1.5,2")
	reading("x;y\n1,234;0,5\n").is(t, "x,y|1.234,0.5")
	reading("x,y\n\"1,234\",0.5\n").is(t, "x,y|1234,0.5", "ReadOptions.Decimal")
	reading("x;y\n1.234;0,5\n").is(t, "x,y|1234,0.5", "ReadOptions.Decimal")
	reading("x\ty\n1.234\t0,5\n").is(t, "x?,y|1.234,0.5", "ReadOptions.Decimal")
	reading("x;y\n1.234;1\n").is(t, "x,y|1.234,1", "ReadOptions.Decimal")
	reading("x,y\n1.234,1\n").is(t, "x,y|1.234,1")
	reading("x;y\n1.5;1\n2,5;2\n").is(t, "x?,y|1.5,1|2,5,2", "mixes decimal marks", "line 3")
	reading("x;y\n1.5;1\n", frame.ReadOptions{Decimal: ","}).is(t, "x?,y|1.5,1", "does not fit")
}

func TestDates(t *testing.T) {
	const want = "d,n|2015-04-03,1|2015-04-23,2|,3"
	for _, pair := range [][2]string{
		{"2015-04-03", "2015-04-23"}, {"2015/04/03", "2015/04/23"}, {"03/04/2015", "23/04/2015"}, {"4/3/15", "4/23/15"},
		{"03.04.2015", "23.04.2015"}, {"3 Apr 2015", "23-APR-15"}, {`"April 3, 2015"`, "2015-04-23T00:00:00Z"},
	} {
		reading(fmt.Sprintf("d,n\n%s,1\n%s,2\nNA,3\n", pair[0], pair[1])).is(t, want)
	}
	const unclear = "d\n03/04/2015\n"
	reading(unclear).is(t, "d?|03/04/2015", "line 2 could be 2015-04-03 or 2015-03-04", "ReadOptions.Dates")
	reading(unclear, frame.ReadOptions{Dates: "dmy"}).is(t, "d|2015-04-03")
	reading(unclear, frame.ReadOptions{Dates: "mdy"}).is(t, "d|2015-03-04")
	reading("d\n13/04/2015\n04/13/2015\n").is(t, "d?|13/04/2015|04/13/2015", "line 3")
	reading("d\n2015-02-28\n2015-02-30\n").is(t, "d?|2015-02-28|2015-02-30", `"2015-02-30" on line 3`)
	// In R, as.numeric(as.Date("2015-04-03")) is 16528.
	if d, _ := parse(t, "d\n2015-04-03\n").Column("d"); d.Float(0) != 16528 {
		t.Errorf("got day %v", d.Float(0))
	}
}

func TestStrayWordIsNamedWhereverItIs(t *testing.T) {
	for _, at := range []int{0, 50, 4999} {
		var b strings.Builder
		b.WriteString("x,y\n")
		for i := range 5000 {
			if i == at {
				fmt.Fprintf(&b, "refused,%d\n", i)
			} else {
				fmt.Fprintf(&b, "%d.50,%[1]d\n", i)
			}
		}
		place := fmt.Sprintf(`"refused" on line %d`, at+2)
		f := parse(t, b.String())
		x, err := f.Head(10).Column("x")
		of(nil, err).fails(t, place, "ReadOptions.Missing")
		mentions(t, f.String(), []string{place})
		if y, err := f.Column("y"); err != nil || y.Float(4999) != 4999 || x.Text(1) != "1.50" {
			t.Errorf("got y = %v, %v and x = %q", y.Float(4999), err, x.Text(1))
		}
		for _, o := range []frame.ReadOptions{{Missing: []string{"refused"}}, {Numeric: []string{"x"}}} {
			if x, err := parse(t, b.String(), o).Column("x"); err != nil || !x.Missing(at) || x.Float(1) != 1.5 {
				t.Errorf("%+v: %v, %v", o, x, err)
			}
		}
	}
}

func TestNumbersBesideText(t *testing.T) {
	reading("x\n\"308\"\n\"309\"\n").is(t, "x|308|309")
	reading("x\n1\n2\n3+\n3+\n").is(t, "x$|1|2|3+|3+", `"3+" on line 4`)
	reading("x\n0\n1\n?\n").is(t, "x?|0|1|?")
	reading("x\n0\n1\n?\n", frame.ReadOptions{Numeric: []string{"x"}}).is(t, "x|0|1|", "read as missing")
	reading("x\n1\n-99\n", frame.ReadOptions{Missing: []string{"-99"}}).is(t, "x|1|")
	reading("x\n12%\n0.5%\n").is(t, "x|12|0.5", `without its "%"`)
	reading("x,n\n12 kg,1\n3 kg,2\n").is(t, "x$,n|12 kg,1|3 kg,2", "ReadOptions.Numeric")
	reading("x,n\n12 kg,1\n3 kg,2\n", frame.ReadOptions{Numeric: []string{"x"}}).is(t, "x,n|12,1|3,2")
	of(parse(t, "x\n0\n1\n?\n").Relevel("x")).is(t, "x$|0|1|?")
}

func TestIDsKeepTheirDigits(t *testing.T) {
	reading("id\n7\n007\n07\nNA\n").is(t, "id$|7|007|07|", `"007"`)
	reading("id\n9007199254740992\n9007199254740993\n").is(t, "id$|9007199254740992|9007199254740993")
	reading("x\n007\n1.5\n").is(t, "x|7|1.5")
	reading("m\n01\n12\n", frame.ReadOptions{Numeric: []string{"m"}}).is(t, "m|1|12")
	reading("id\n1.10\n1.1\n", frame.ReadOptions{Text: []string{"id"}}).is(t, "id$|1.10|1.1")
}

func TestNamibia(t *testing.T) {
	const text = "iso,x,sex\nZA,1,F\nNA,NA,NA\nBW,2,M\n,3,F\n"
	reading(text).is(t, "iso$,x,sex$|ZA,1,F|NA,,|BW,2,M|,3,F", "Namibia")
	reading(text, frame.ReadOptions{Missing: []string{"NA"}}).is(t, "iso$,x,sex$|ZA,1,F|,,|BW,2,M|,3,F")
	reading("c\nEU\nNA\nAS\n").is(t, "c$|EU|NA|AS", "North America")
	reading("gene\nAA\nAG\nNA\n").is(t, "gene$|AA|AG|", "ReadOptions.Text")
	reading("r\nEMEA\nNA\n", frame.ReadOptions{Text: []string{"r"}}).is(t, "r$|EMEA|NA", "ReadOptions.Missing")
}

func TestNearDuplicateLevels(t *testing.T) {
	reading("g,n\nMale,1\nmale,2\nNew York,3\nNew  York,4\n").is(t, "g$,n|Male,1|male,2|New York,3|New  York,4",
		`"Male" and "male"`, `"New York" and "New  York"`)
}

func TestMissingCodeWithDecimals(t *testing.T) {
	codes := frame.ReadOptions{Missing: []string{"-99", "9"}}
	reading("x,n\n-99.0,1\n-99.000,2\n-99.5,3\n-99,4\n", codes).is(t, "x,n|,1|,2|-99.5,3|,4")
	reading("x;n\n-99,00;1\n1,5;2\n9.000;3\n", codes).is(t, "x,n|,1|1.5,2|9000,3")
}
