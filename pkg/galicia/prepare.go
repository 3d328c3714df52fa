package galicia

import (
	"archive/zip"
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"
)

// place is a comarca, as the outlines' properties name it.
type place struct {
	Code     int    `json:"comarca_code"`
	Name     string `json:"comarca"`
	Province string `json:"province"`
}

// readTerritories maps each municipality's code to its comarca.
func readTerritories(content []byte) (map[string]place, error) {
	var entries []struct {
		Tipo, Nome     string
		Cod, Prov, Com json.Number
	}
	if err := json.Unmarshal(content, &entries); err != nil {
		return nil, err
	}
	// Cerdedo and Cotobade merged after 2015, and the list gives none of the three a
	// comarca. The merged one is only needed for the outlines.
	const pontevedra, tabeiros = "51", "52"
	within := map[string]json.Number{"36011": tabeiros, "36012": pontevedra, "36902": pontevedra}
	provinces, comarcas := map[json.Number]string{}, map[json.Number]place{}
	for _, e := range entries { // provinces come first
		switch code, _ := strconv.Atoi(e.Cod.String()); {
		case e.Tipo == "prov":
			provinces[e.Cod] = e.Nome
		case e.Tipo == "com":
			comarcas[e.Cod] = place{code, strings.ReplaceAll(e.Nome, " De ", " de "), provinces[e.Prov]}
		case e.Tipo == "con" && within[e.Cod.String()] == "":
			within[e.Cod.String()] = e.Com
		}
	}
	places := map[string]place{}
	for municipality, comarca := range within {
		places[municipality] = comarcas[comarca]
	}
	return places, nil
}

// readAtlas returns the named columns for each Galician district in 2015, from an archive of one CSV file.
func readAtlas(ctx context.Context, archive []byte, places map[string]place, names []string) (map[string][]string, error) {
	files, err := zip.NewReader(bytes.NewReader(archive), int64(len(archive)))
	if err != nil {
		return nil, err
	}
	if len(files.File) != 1 {
		return nil, fmt.Errorf("an archive holds %d files, not one", len(files.File))
	}
	file, err := files.File[0].Open()
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	reader := csv.NewReader(file)
	header, err := reader.Read()
	if err != nil {
		return nil, err
	}
	var at []int
	for _, name := range slices.Concat([]string{"year", "district_code", "mun_code"}, names) {
		if at = append(at, slices.Index(header, name)); at[len(at)-1] < 0 {
			return nil, fmt.Errorf("an archive has no column %s", name)
		}
	}
	rows := map[string][]string{}
	for ctx.Err() == nil {
		record, err := reader.Read()
		if errors.Is(err, io.EOF) {
			return rows, nil
		} else if err != nil {
			return nil, err
		}
		if _, galician := places[record[at[2]]]; galician && record[at[0]] == "2015" {
			for _, j := range at[3:] {
				rows[record[at[1]]] = append(rows[record[at[1]]], record[j])
			}
		}
	}
	return nil, ctx.Err()
}

// prepareDistricts joins the list of comarcas, the incomes and the demography.
// Districts without an income were not in use in 2015.
func prepareDistricts(ctx context.Context, originals [][]byte) ([]byte, error) {
	places, err := readTerritories(originals[0])
	if err != nil {
		return nil, err
	}
	income, err := readAtlas(ctx, originals[1], places, slices.Concat([]string{"mun_code", "mun_name"}, incomeColumns))
	if err != nil {
		return nil, err
	}
	people, err := readAtlas(ctx, originals[2], places, demographyColumns)
	if err != nil {
		return nil, err
	}
	records := [][]string{slices.Concat(placeColumns, incomeColumns, demographyColumns)}
	for _, district := range slices.Sorted(maps.Keys(income)) {
		municipality, euros := income[district][:2], income[district][2:]
		if p := places[municipality[0]]; euros[0] != "NA" {
			records = append(records, slices.Concat([]string{district}, municipality, []string{strconv.Itoa(p.Code), p.Name, p.Province}, euros, people[district]))
		}
	}
	var file bytes.Buffer
	err = csv.NewWriter(&file).WriteAll(records)
	return file.Bytes(), err
}
