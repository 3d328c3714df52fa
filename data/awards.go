package data

import (
	_ "embed" // the data sets are compiled in
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
)

//go:embed awards.csv
var awards string

// Awards returns 3,821 pupils of 39 Israeli high schools in a cluster-randomised
// trial of cash awards for passing the matriculation exams, from Angrist and Lavy
// (2009), The effects of high stakes high school achievement awards: evidence from
// a randomized trial, by way of R's clubSandwich::AchievementAwardsRCT. It is the
// cohort of 2001, which was offered the awards.
//
//	school, pair            ids; a school was randomised within its pair
//	school_type             Arab (10 schools), Religious (10) or Secular (19)
//	arm                     control or incentive
//	school_rate             the share of the school's cohort of 2000 that matriculated
//	school_size             the school's pupils in this table
//	sex, siblings, immigrant, father_ed, mother_ed
//	                        the pupil's background
//	earlier_score           the pupil's score in earlier exams, from 0 to 100
//	units                   the credit units that the pupil was awarded, from 0 to 24
//	bagrut                  1 if the pupil matriculated, and otherwise 0
func Awards() (*frame.Frame, error) { return frame.ReadFrom(strings.NewReader(awards)) }
