package design

// Classes returns the levels of one of the formula's variables, and the level of
// each of the model's rows. Both are nil if the variable is not a factor.
func (d *Design) Classes(variable int) (levels []string, codes []int, err error) {
	if d.levels[variable] == nil {
		return nil, nil, nil
	}
	v := &Values{design: d, data: d.Data, Rows: d.Rows}
	codes, err = v.knownLevels(d.Formula.Variables[variable], d.levels[variable])
	return d.levels[variable], codes, err
}
