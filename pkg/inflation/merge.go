package inflation

import (
	"bytes"
	"cmp"
	"context"
	"encoding/csv"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
)

const firstYear, lastYear = 1997, 2015

var header = []string{
	"iso3", "country", "region", "year", "inflation", "past_inflation", "gdp_growth", "gdp_pc_real", "credit_growth", "money_growth",
	"trade_openness", "age65", "oil_price", "resource_rents", "debt_gdp", "debt_growth", "fiscal_balance",
}

type countryYear struct {
	code string
	year int
}

// series is one indicator. The oil price has no country.
type series map[countryYear]float64

func (s series) at(code string, year int) float64 {
	if value, ok := s[countryYear{code, year}]; ok {
		return value
	}
	return math.NaN()
}

func (s series) growth(code string, year int) float64 {
	return 100 * (s.at(code, year)/s.at(code, year-1) - 1)
}

// sources holds the originals, parsed.
type sources struct {
	series         [brent + 1]series
	names, regions map[string]string
}

// merge makes the panel from the originals. Only countries in ISO 3166 stay,
// which removes the World Bank's aggregates.
func merge(ctx context.Context, originals [][]byte) ([]byte, error) {
	s := sources{names: map[string]string{}, regions: map[string]string{}}
	for i, content := range originals {
		if err := cmp.Or(ctx.Err(), s.read(i, content)); err != nil {
			return nil, err
		}
	}
	records := [][]string{header}
	for _, code := range slices.Sorted(maps.Keys(s.regions)) {
		for year := firstYear; year <= lastYear; year++ {
			if !math.IsNaN(s.series[consumerPrices].at(code, year)) {
				records = append(records, s.record(code, year))
			}
		}
	}
	var out bytes.Buffer
	err := csv.NewWriter(&out).WriteAll(records)
	return out.Bytes(), err
}

func (s *sources) read(index int, content []byte) error {
	wanted := []string{"Year", "Value", "Country Code", "Country Name"}
	switch index {
	case countryList:
		rows, err := columnsOf(content, "ISO3166-1-Alpha-3", "Region Name")
		for _, row := range rows {
			s.regions[row[0]] = row[1]
		}
		return err
	case brent:
		wanted = []string{"Date", "Price"}
	}
	rows, err := columnsOf(content, wanted...)
	if err != nil {
		return err
	}
	s.series[index] = series{}
	for _, row := range rows {
		year, badYear := strconv.Atoi(row[0][:min(4, len(row[0]))])
		value, badValue := strconv.ParseFloat(cmp.Or(row[1], "NaN"), 64)
		if err := cmp.Or(badYear, badValue); err != nil {
			return err
		}
		key := countryYear{year: year}
		if index != brent {
			key.code, s.names[row[2]] = row[2], row[3]
		}
		s.series[index][key] = value
	}
	return nil
}

// columnsOf returns the named fields of each row of a CSV file.
func columnsOf(content []byte, names ...string) ([][]string, error) {
	records, err := csv.NewReader(bytes.NewReader(content)).ReadAll()
	if err != nil || len(records) == 0 {
		return nil, err
	}
	rows := make([][]string, len(records)-1)
	for _, name := range names {
		j := slices.Index(records[0], name)
		if j < 0 {
			return nil, fmt.Errorf("an original has no column %q", name)
		}
		for i, record := range records[1:] {
			rows[i] = append(rows[i], record[j])
		}
	}
	return rows, nil
}

func (s *sources) record(code string, year int) []string {
	now := func(index int) float64 { return s.series[index].at(code, year) }
	// Real GDP per head is the last year's, in that year's dollars, carried back by real growth.
	perHead := s.series[gdpPerHead].at(code, lastYear)
	for later := lastYear; later > year; later-- {
		perHead /= 1 + s.series[growthPerHead].at(code, later)/100
	}
	return appendNumbers([]string{code, s.names[code], s.regions[code]},
		float64(year), now(consumerPrices), s.series[consumerPrices].at(code, year-1), now(gdpGrowth), perHead,
		s.series[privateCredit].growth(code, year), now(moneyGrowth), now(exports)+now(imports), now(over65),
		s.series[brent].at("", year), now(resourceRents), now(governmentDebt), s.series[governmentDebt].growth(code, year), now(netLending))
}

// appendNumbers writes ten significant digits, and leaves a field empty for what is not finite.
func appendNumbers(record []string, values ...float64) []string {
	for _, value := range values {
		text := ""
		if !math.IsNaN(value) && !math.IsInf(value, 0) {
			text = strconv.FormatFloat(value, 'g', 10, 64)
		}
		record = append(record, text)
	}
	return record
}
