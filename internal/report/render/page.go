package render

// Page is what one value displays.
type Page struct {
	Title string
	// Label marks the data behind the page, such as "Simulated data".
	Label string
	// Lines stand under the title.
	Lines  []string
	Tables []Table
	// Notes stand under the tables.
	Notes []string
}

// Table is a grid of formatted cells.
type Table struct {
	Caption string
	Columns []Column
	Rows    [][]string
}

// Column heads one column of a table.
type Column struct {
	Name string
	// Group is a heading shared with the neighbouring columns that have the same one.
	Group string
	// Left aligns the column as text. The default suits numbers.
	Left bool
}

// span is a run of columns under one group heading.
type span struct {
	name     string
	from, to int
}

// spans returns the runs of columns, or nil if no column has a group.
func (t Table) spans() []span {
	var runs []span
	grouped := false
	for j, c := range t.Columns {
		grouped = grouped || c.Group != ""
		if j == 0 || c.Group != t.Columns[j-1].Group {
			runs = append(runs, span{name: c.Group, from: j})
		}
		runs[len(runs)-1].to = j + 1
	}
	if !grouped {
		return nil
	}
	return runs
}
