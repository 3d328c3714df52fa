package tabular

import "fmt"

// limits bounds the time and memory that one file can take.
type limits struct {
	fileBytes     int64 // as stored, and again after gzip
	workbookBytes int64 // unpacked
	recordBytes   int
	columns       int
	lines         int
	cells         int
	words         int // distinct texts, summed over the columns
	wordBytes     int
}

var standardLimits = limits{
	fileBytes:     2 << 30,
	workbookBytes: 1 << 30,
	recordBytes:   4 << 20,
	columns:       16_384,
	lines:         20_000_000,
	cells:         MaxCells,
	words:         5_000_000,
	wordBytes:     256 << 20,
}

// MaxCells is the most cells that a table may have.
const MaxCells = 100_000_000

func tooMany(what string, limit int) error {
	return fmt.Errorf("it has more than %d %s, which is the limit; keep only the rows and columns that you need", limit, what)
}

func tooLarge(what string, limit int64) error {
	return fmt.Errorf("%s more than %s, which is the limit; keep only the rows and columns that you need", what, size(limit))
}

func size(bytes int64) string {
	switch {
	case bytes >= 1<<30:
		return fmt.Sprintf("%d GiB", bytes>>30)
	case bytes >= 1<<20:
		return fmt.Sprintf("%d MiB", bytes>>20)
	}
	return fmt.Sprintf("%d bytes", bytes)
}
