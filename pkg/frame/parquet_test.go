package frame_test

import (
	"os"
	"testing"

	"github.com/postsel-go/postsel/pkg/frame"
)

// The files are pyarrow's, written by testdata/parquet.py.
func TestParquet(t *testing.T) {
	const want = "x,single,count,unsigned,long$,plot$,arm$,ok$,day,when,clock,price,nothing|" +
		"0.30000000000000004,0.5,-3,4000000000,9007199254740993,1.1,drug,TRUE,2015-04-03,2015-04-03 06:30:00,0.25,12.5,|" +
		",,99,0,9007199254740992,1.10,placebo,FALSE,,1969-12-31 23:00:00,0.75,-0.07,|" +
		"-1.234,2,,1,7,,drug,,1960-01-31,,,,"
	for _, name := range []string{"snappy", "spark"} {
		content, err := os.ReadFile("testdata/" + name + ".parquet")
		if err != nil {
			t.Fatal(err)
		}
		file := string(content)
		reading(file).is(t, want, `raw bytes: "list"`, "06:00 is 0.25")
		of(parse(t, file, frame.ReadOptions{Missing: []string{"count=99"}, Numeric: []string{"plot"}}).Select("count", "plot")).
			is(t, "count,plot|-3,1.1|,1.1|,")
		reading(file[:len(file)/2]).fails(t, "damaged or cut short")
		reading(file, frame.ReadOptions{NoHeader: true}).fails(t, "names its own columns")
	}
}
