package data

import (
	_ "embed" // the data sets are compiled in
	"strings"

	"github.com/postsel-go/postsel/pkg/frame"
)

//go:embed bdf.csv
var bdf string

//go:embed clouds.csv
var clouds string

// BDF returns the test scores of 2,287 pupils in grade 8 of 131 Dutch schools,
// from Snijders and Bosker (1999), Multilevel Analysis, by way of R's nlme::bdf.
//
//	school, class, pupil     ids
//	lang_post, lang_pre      language scores, later and earlier
//	arith_post, arith_pre    arithmetic scores, later and earlier
//	iq_verbal, iq_perf       verbal and performance IQ
//	sex                      0 or 1
//	minority                 no or yes
//	repeated                 grades repeated: 0, 1 or 2
//	ses, school_ses          socio-economic status of the pupil and the school
//	denomination             the kind of school: type1 to type4
//	class_size, group_size, mixed_grades, pct_minority, homework, meetings,
//	currmeet, satiprin, natitest, aritdiff
//	                         further measures of the class and the school
func BDF() (*frame.Frame, error) { return frame.ReadFrom(strings.NewReader(bdf)) }

// Clouds returns the 24 days of the 1975 Florida Area Cumulus Experiment, from
// Woodley, Simpson, Biondini and Berkeley (1977), Rainfall results 1970-75:
// Florida Area Cumulus Experiment, by way of R's HSAUR3::clouds.
//
//	seeding      whether the clouds were seeded: no or yes
//	time         days since the experiment began
//	sne          how suitable the day was for seeding
//	cloudcover   in percent
//	prewetness   rain in the hour before seeding
//	echomotion   the radar echo: moving or stationary
//	rainfall     rain in the target area
func Clouds() (*frame.Frame, error) { return frame.ReadFrom(strings.NewReader(clouds)) }
