package frame_test

import (
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/unicode/norm"

	"github.com/postsel-go/postsel/pkg/frame"
)

const (
	header    = "id,año médico,pay,name\n"
	body      = "1,2.5,1234.5,José\n2,,-20000,Ann Lee\n3,0.125,7,Zoë\n"
	clean     = header + body
	cleanDump = "id,año médico,pay,name$|1,2.5,1234.5,José|2,,-20000,Ann Lee|3,0.125,7,Zoë"
)

func swap(text string, pairs ...string) string { return strings.NewReplacer(pairs...).Replace(text) }

func encode(t testing.TB, code encoding.Encoding, text string) string {
	t.Helper()
	encoded, err := code.NewEncoder().String(text)
	if err != nil {
		t.Fatal(err)
	}
	return encoded
}

func gzipped(t testing.TB, text string) string {
	t.Helper()
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	_, err := io.WriteString(w, text)
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	return b.String()
}

// form is one way to save the clean file, and what the notes must then say.
type form struct{ text, note string }

func forms(t testing.TB) map[string]form {
	european := swap(clean, ",", ";", ".", ",")
	all := map[string]form{
		"clean":                {clean, ""},
		"byte-order mark":      {"\ufeff" + clean, ""},
		"UTF-16LE":             {encode(t, unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), clean), ""},
		"UTF-16BE":             {encode(t, unicode.UTF16(unicode.BigEndian, unicode.UseBOM), clean), ""},
		"UTF-16LE unmarked":    {encode(t, unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), clean), ""},
		"UTF-16BE unmarked":    {encode(t, unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), clean), ""},
		"Windows-1252":         {encode(t, charmap.Windows1252, clean), "ReadOptions.Encoding"},
		"one Windows byte":     {swap(clean, "ñ", "\xf1"), "line 1"},
		"decomposed accents":   {norm.NFD.String(clean), ""},
		"no-break spaces":      {swap(clean, " ", "\u00a0"), ""},
		"gzip":                 {gzipped(t, clean), ""},
		"CRLF":                 {swap(clean, "\n", "\r\n"), ""},
		"CR":                   {swap(clean, "\n", "\r"), ""},
		"mixed line ends":      {swap(clean, "\n2", "\r\n2", "\n3", "\r3"), ""},
		"no last line end":     {strings.TrimSpace(clean), ""},
		"semicolons":           {swap(clean, ",", ";"), ""},
		"tabs":                 {swap(clean, ",", "\t"), ""},
		"bars":                 {swap(clean, ",", "|"), ""},
		"aligned":              {swap(clean, ",,", "     NA   ", ",", "   ", "\n", "\n "), ""},
		"spaces and quotes":    {swap(clean, ",,", " NA ", ",", " ", "año médico", `"año médico"`, "Ann Lee", `"Ann Lee"`), ""},
		"aligned with commas":  {swap(clean, ",,", "  .  ", ",", "  ", ".", ","), ""},
		"decimal commas":       {european, ""},
		"quoted decimal comma": {swap(clean, "2.5", `"2,5"`, "1234.5", `"1234,5"`, "0.125", `"0,125"`), ""},
		"thousands commas":     {swap(clean, "1234.5", `"1,234.5"`, "-20000", `"-20,000"`), ""},
		"thousands points":     {swap(european, "1234,5", "1.234,5", "-20000", "-20.000"), ""},
		"thousands spaces":     {swap(european, "1234,5", "1\u202f234,5", "-20000", "−20 000"), ""},
		"currency":             {swap(clean, "1234.5", `"$1,234.50"`, "-20000", "-$20000", ",7", ",$7"), `without its "$"`},
		"all quoted":           {`"` + swap(strings.TrimSpace(clean), ",", `","`, "\n", "\"\n\"") + `"`, ""},
		"padded":               {swap(clean, ",José", `,  "José" `, ",", " , "), ""},
		"title":                {"Visits, by person\nExported today\n\n" + clean, "Skipped 2 lines"},
		"padded title":         {"Visits,,,\n,,,\n" + clean, "ReadOptions.HeaderLine"},
		"export details":       {"Study,Heart,2015\nRows,3\n" + clean, "line 3"},
		"comments":             {"# a, b, c, d, e\n" + clean, "Skipped 1 line"},
		"group names":          {"who,measures,,who\n" + clean, "Skipped 1 line"},
		"sep line":             {"sep=;\n" + european, ""},
		"sep line, unusual":    {"\ufeffsep=^\n" + swap(clean, ",", "^"), ""},
		"units":                {header + ",years,EUR,\n" + body, "row of units"},
		"empty rows":           {"\n" + swap(clean, "\n2", "\n\n  \n,,,\n2") + ",,,\n\n", ""},
		"empty columns":        {"," + swap(clean, "\n", ",,\n,"), ""},
		"trailing separators":  {header + swap(body, "\n", ",\n"), ""},
		"footer":               {clean + "\nSource: our survey,,,\n", "Source: our survey"},
		"totals":               {clean + "Total,2.625,-18758.5,\n", `"Total" on line 5`},
		"write.csv":            {`"",` + swap(clean, "\n1", "\n\"1\",1", "\n2", "\n\"2\",2", "\n3", "\n\"7\",3"), "numbers the rows"},
		"write.table":          {swap(clean, "\n1", "\n1\t1", "\n2", "\n2\t2", "\n3", "\n3\t3", ",", "\t"), "numbers the rows"},
	}
	for _, missing := range []string{"NA", "N/A", "NaN", ".", "#N/A", `""`} {
		all["missing as "+swap(missing, "/", "")] = form{swap(clean, ",,", ","+missing+","), ""}
	}
	return all
}

func TestEveryFormReadsLikeTheCleanFile(t *testing.T) {
	for name, form := range forms(t) {
		t.Run(name, func(t *testing.T) {
			got := reading(form.text)
			got.is(t, cleanDump, form.note)
			if notes := got.frame.Notes(); form.note == "" && len(notes) > 0 {
				t.Errorf("needless notes: %q", notes)
			}
		})
	}
}

func TestLayouts(t *testing.T) {
	type options = frame.ReadOptions
	reading("x\n1,5\n2,25\n").is(t, "x|1.5|2.25")
	reading("x\n1\n\n2\n").is(t, "x|1|2", "1 empty line")
	reading("name\nAnn Lee\nBo\nCy\n").is(t, "name$|Ann Lee|Bo|Cy")
	reading("a,b\n").is(t, "a,b")
	reading("a,b\nx,y\nz,1\nv,w\n").is(t, "a$,b$|x,y|z,1|v,w")
	reading("id,2001,2002\nx,1,2\n").is(t, "id$,2001,2002|x,1,2")
	reading("Heart study\n\nx y\n1 2\n3 4\n").is(t, "x,y|1,2|3,4")
	reading("a,b\n\"x\ny\",\"say \"\"no\"\"\"\n\"Best\" buy,5\" nail\n").is(t, "a$,b$|x\ny,say \"no\"|\"Best\" buy,5\" nail")
	reading("a,a,,b\n1,2,3,\n").is(t, "a,a.1,X,b|1,2,3,", `column 2 is "a.1"`)
	reading(",x\nann,1\nbob,2\n").is(t, "X$,x|ann,1|bob,2")
	reading("g,n\na,1\nb,2\nTotal,9\n").is(t, "g$,n|a,1|b,2|Total,9")
	reading("g,n\na,1\nb,2\nTotal,3\nc,4\n").is(t, "g$,n|a,1|b,2|Total,3|c,4")
	reading("1,2\n3,4\n").fails(t, "line 1", "ReadOptions.NoHeader")
	reading("1,2\n3,4\n", options{NoHeader: true}).is(t, "V1,V2|1,2|3,4")
	reading("1,2\n3,4\n", options{HeaderLine: 1}).is(t, "1,2|3,4")
	reading("\"odd;title\nc,d\na,b\n1,2\n", options{HeaderLine: 3}).is(t, "a,b|1,2")
	reading("a:b\n1:2\n", options{Separator: ":"}).is(t, "a,b|1,2")
	reading(encode(t, charmap.Windows1250, "x\nŁódź\n"), options{Encoding: "windows-1250"}).is(t, "x$|Łódź")
}

func TestRefusals(t *testing.T) {
	type options = frame.ReadOptions
	packed := gzipped(t, clean)
	for text, phrase := range map[string]string{
		"":                                 "empty",
		" \n,,\n":                          "empty",
		clean + "4,1\n":                    "line 5 has 2 fields, but the table has 4",
		clean + "4,1,5,1,234,x\n":          "line 5 has 6 fields",
		clean + "4,1,\"2,x\n":              "line 5 opens a quotation mark",
		"a,b\n1,\"x\n2,\"y\"\n3,z\n":       "line 2 opens a quotation mark",
		packed[:len(packed)-10]:            "cut short",
		"\xd0\xcf\x11\xe0....":             "old xls",
		"<!DOCTYPE html>":                  "web page",
		"PK\x03\x04....":                   "damaged",
		strings.Repeat("\x01\x02\x03", 50): "neither text nor",
	} {
		reading(text).fails(t, phrase)
	}
	for flag, o := range map[string]options{
		"ReadOptions.Sheet": {Sheet: "a"}, "ReadOptions.Separator": {Separator: "ab"}, "ReadOptions.Decimal": {Decimal: ";"}, "ReadOptions.Dates": {Dates: "ymd"},
		"ReadOptions.Encoding": {Encoding: "x"}, "ReadOptions.HeaderLine": {HeaderLine: 99}, `did you mean "name"`: {Text: []string{"nme"}},
		"cannot be both": {Text: []string{"id"}, Numeric: []string{"ID"}},
	} {
		reading(clean, o).fails(t, flag)
	}
	reading(clean, options{}, options{}).fails(t, "one ReadOptions")
}

func TestPathsAndStandardInput(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "visits.csv")
	if err := os.WriteFile(path, []byte(clean), 0o644); err != nil {
		t.Fatal(err)
	}
	of(frame.Read(path)).is(t, cleanDump)
	of(frame.Read(dir)).fails(t, "is a folder")
	mistyped := of(frame.Read(filepath.Join(dir, "vists.csv")))
	if mistyped.fails(t, `did you mean "visits.csv"`); !errors.Is(mistyped.err, fs.ErrNotExist) {
		t.Error("the error is not fs.ErrNotExist")
	}

	r, w, err := os.Pipe()
	if err != nil {
		t.Fatal(err)
	}
	defer func(old *os.File) { _, os.Stdin = r.Close(), old }(os.Stdin)
	os.Stdin = r
	_, err = w.WriteString(gzipped(t, clean))
	if err := errors.Join(err, w.Close()); err != nil {
		t.Fatal(err)
	}
	of(frame.Read("-")).is(t, cleanDump)
}
