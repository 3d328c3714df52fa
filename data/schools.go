package data

import (
	_ "embed" // the data set is compiled in
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
)

//go:embed schools.csv
var schools string

// Schools returns 6,188 Californian schools with at least 100 students, in 57
// counties, in 2000. It is a whole population, so the truth behind a sample of it
// is known. It is from the California Department of Education, by way of R's survey::apipop.
//
//	school, county       ids
//	type                 E, M or H: elementary, middle or high
//	score                the Academic Performance Index
//	meals                per cent of students eligible for subsidised meals
//	english_learners     per cent of students who are learning English
//	parents_no_diploma   per cent of parents without a high-school diploma
//	parents_graduate     per cent of parents with postgraduate education
//	full_credentials     per cent of teachers who are fully qualified
//	mobility             per cent of students in their first year at the school
//	tested               the number of students tested
func Schools() (*frame.Frame, error) { return frame.ReadFrom(strings.NewReader(schools)) }
