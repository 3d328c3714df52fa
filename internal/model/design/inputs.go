package design

// Inputs returns the values of each of a smooth's variables.
func (v *Values) Inputs(s *Smooth) (x [][]float64, err error) {
	x = make([][]float64, len(s.Inputs))
	for i, input := range s.Inputs {
		if x[i], err = v.finiteNumbers(input); err != nil {
			return nil, err
		}
	}
	return x, nil
}
