package frame

import (
	"encoding/csv"
	"fmt"
	"math"
	"os"
	"strconv"
)

// ReadOptions settles what a file leaves open.
type ReadOptions struct{}

// Read reads a CSV file with a header. The path "-" is standard input.
func Read(path string, _ ...ReadOptions) (*Frame, error) {
	file := os.Stdin
	if path != "-" {
		var err error
		if file, err = os.Open(path); err != nil {
			return nil, err
		}
		defer file.Close()
	}
	records, err := csv.NewReader(file).ReadAll()
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	if len(records) == 0 {
		return nil, fmt.Errorf("%s is empty", path)
	}
	var columns []Column
	for j, name := range records[0] {
		texts, numbers, numeric := make([]string, len(records)-1), make([]float64, len(records)-1), true
		for i, record := range records[1:] {
			if numbers[i] = math.NaN(); record[j] != "" && record[j] != "NA" {
				texts[i] = record[j]
				numbers[i], err = strconv.ParseFloat(record[j], 64)
				numeric = numeric && err == nil
			}
		}
		if name != "" && numeric {
			columns = append(columns, Numbers(name, numbers))
		} else if name != "" {
			columns = append(columns, Texts(name, texts))
		}
	}
	return New(columns...)
}
