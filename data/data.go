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

//go:embed guimmun.csv
var guImmun string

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

// GuImmun returns the immunisation of 2,159 children of 1,595 mothers in 161
// Guatemalan communities, from Rodríguez and Goldman (2001), Improved estimation
// procedures for multilevel models with binary response: a case-study, by way of
// R's mlmRev::guImmun. Each child had at least one immunisation.
//
//	kid, mom, comm   ids of the child, the mother and the community
//	immun            whether the child had the complete set: N or Y
//	kid2p, mom25p    whether the child was at least 2, and the mother at least 25
//	ord              birth order: 1, 2-3, 4-6 or 7+
//	ethn             L is Ladino, and N and S are indigenous without and with Spanish
//	momEd, husEd     schooling of the mother and her husband: N is less than
//	                 primary, P primary, S secondary, and U unknown
//	momWork          whether the mother had ever worked outside the home
//	rural            whether the community is rural
//	pcInd81          its share of indigenous people at the 1981 census
func GuImmun() (*frame.Frame, error) { return frame.ReadFrom(strings.NewReader(guImmun)) }
