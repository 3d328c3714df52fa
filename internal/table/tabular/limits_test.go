package tabular

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"errors"
	"io"
	"os"
	"strings"
	"testing"
)

func gzipped(t *testing.T, text string) string {
	var b bytes.Buffer
	w := gzip.NewWriter(&b)
	if _, err := io.WriteString(w, text); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot compress")
	}
	return b.String()
}

// declaring returns a workbook whose one part claims to unpack to a given size.
func declaring(t *testing.T, size uint64) string {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	if _, err := w.CreateRaw(&zip.FileHeader{Name: "xl/workbook.xml", UncompressedSize64: size}); errors.Join(err, w.Close()) != nil {
		t.Fatal("cannot make the archive")
	}
	return b.String()
}

func TestLimits(t *testing.T) {
	small := limits{fileBytes: 5000, workbookBytes: 1 << 30, recordBytes: 1000, columns: 10, lines: 500, cells: 600, words: 5, wordBytes: 100}
	for _, c := range []struct{ text, want string }{
		{strings.Repeat("a,b\n", 2000), "holds more than 5000 bytes"},
		{gzipped(t, strings.Repeat("a,b\n", 1e5)), "unpacks to more than 5000 bytes"},
		{declaring(t, 1<<40), "unpacks to more than 1 GiB"},
		{declaring(t, 1<<29), "other parts unpack to more than 128 MiB"},
		{"a,b\n1," + strings.Repeat("x", 2000), "line 2 is longer than 1000 bytes"},
		{strings.Repeat("a,", 20), "more than 10 columns"},
		{"a,b\n" + strings.Repeat("\n", 600), "more than 500 lines"},
		{"a,b\n" + strings.Repeat("1,2\n", 301), "more than 600 cells"},
		{"x\na\nb\nc\nd\ne\nf\n", "more than 5 distinct texts"},
		{"x\n" + strings.Repeat("a", 101), "distinct texts take more than 100 bytes"},
	} {
		if _, err := small.read(strings.NewReader(c.text), Options{}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}
	if _, err := small.read(strings.NewReader("a,b\n"+strings.Repeat("1,2\n", 300)), Options{}); err != nil {
		t.Errorf("a table at the limit was refused: %v", err)
	}
}

func TestUnclosedQuoteIsNotFollowedWithoutBound(t *testing.T) {
	lines := 0
	_, closed := split(nil, `"open`, ',', 10, func() (string, bool) {
		lines++
		return strings.Repeat("x", 1023), true
	})
	if closed || lines > standardLimits.recordBytes/1024+1 {
		t.Errorf("closed is %v after %d lines", closed, lines)
	}
}

func TestLongStreamLeavesNoTemporaryFile(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", dir)
	row := "1," + strings.Repeat("x", 1021) + "\n"
	rows := spoolMemory/len(row) + 10
	table, err := Read(strings.NewReader("a,b\n"+strings.Repeat(row, rows)), Options{})
	if err != nil || len(table.Columns[0].Numbers) != rows {
		t.Fatalf("did not get %d rows: %v", rows, err)
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Errorf("left behind: %v", entries)
	}
}

func TestLineEndAcrossReads(t *testing.T) {
	if advance, _, _ := scanLines([]byte("a\r"), false); advance != 0 {
		t.Error("a final CR ended the line before it was known whether LF follows")
	}
}
