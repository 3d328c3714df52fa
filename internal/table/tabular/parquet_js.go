package tabular

import (
	"errors"
	"io"
)

// readParquet refuses, because the library would add megabytes to what every visitor downloads.
func (limits) readParquet(*io.SectionReader, Options) (Table, error) {
	return Table{}, errors.New("it is a Parquet file, which postsel does not read in the browser; save the table as CSV or xlsx, or install postsel")
}
