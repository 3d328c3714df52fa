package frame_test

import "testing"

func TestWhere(t *testing.T) {
	f := parse(t, "n,age,arm,day,ok,plot\n1,30,drug,2020-01-05,TRUE,1.1\n2,45,placebo,2020-02-05,FALSE,1.10\n3,,drug,2020-03-05,TRUE,1.2\n4,61,,,FALSE,1.2\n")
	for condition, want := range map[string]string{
		"age >= 45":                       "n|2|4",
		"AGE > 40 && arm == 'placebo'":    "n|2",
		`arm != "drug"`:                   "n|2",
		`!arm %in% c("drug")`:             "n|2|4",
		`age > 50 | arm == "drug"`:        "n|1|3|4",
		"!(age > 40 & ok)":                "n|1|2|4",
		"is.na(age) | is.na(arm)":         "n|3|4",
		"ok":                              "n|1|3",
		"ok == F":                         "n|2|4",
		"n %in% 2:3":                      "n|2|3",
		"age > mean(age)":                 "n|4",
		`day > "2020-02-01"`:              "n|2|3",
		`day == "2020-02-05"`:             "n|2",
		`day <= as.Date("2020-02-05")`:    "n|1|2",
		`plot == "1.10"`:                  "n|2",
		"plot == 1.2":                     "n|3|4",
		`ordered(arm) > "drug"`:           "n|2",
		`age %in% c(30, NA) & n %% 2 > 0`: "n|1|3",
	} {
		kept, err := f.Where(condition)
		if err == nil {
			kept, err = kept.Select("n")
		}
		if err != nil || dump(kept) != want {
			t.Errorf("%s: got %s, %v, want %s", condition, dump(kept), err, want)
		}
	}
	kept, _ := f.Where("age>40")
	mentions(t, kept.Notes()[0], []string{"Kept the 2 of 4 rows where age > 40", "1 lack a value"})
	for condition, want := range map[string]string{
		"": "empty", "age": "not true or false", "age = 30": "written ==", "age > 1 and ok": "& (and)", "age > 99": "no row meets",
		`arm != "plcebo"`: `did you mean "placebo"`, "arm == drug": "in quotes", "agee > 1": `did you mean "age"`,
		"plot == 1.1": "more than one way", `day > "03/04/2020"`: "year first", `arm > "drug"`: "must hold numbers",
		"20 < age < 50": "two comparisons",
	} {
		of(f.Where(condition)).fails(t, want)
	}
}

// R answers these slips with all rows, or with the wrong ones.
func TestWhereRefusesWhatCannotBeMeant(t *testing.T) {
	f := parse(t, "n,t,a,arm,sex,ok,day,id\n1,0,p,A,F,TRUE,2021-01-05,007\n2,1,q,B,M,FALSE,2021-04-05,7\n"+
		"3,5,p,A,M,TRUE,2021-06-05,9007199254740993\n4,0,q,B,F,FALSE,2021-07-05,9007199254740992\n")
	for condition, want := range map[string]string{
		"ok == T":                          "n|1|3",
		"ifelse(n > 2, T, F)":              "n|3|4",
		"T == 5":                           "n|3",
		"sex != F":                         "n|2|3",
		"id == 007":                        "n|1",
		"id %in% c(7, 9007199254740993)":   "n|2|3",
		`day > as.Date("2021-06-01") + 30`: "n|4",
		"day > 18800":                      "n|4",
	} {
		kept, err := f.Where(condition)
		if err == nil {
			kept, err = kept.Select("n")
		}
		if err != nil || dump(kept) != want {
			t.Errorf("%s: got %s, %v, want %s", condition, dump(kept), err, want)
		}
	}
	for condition, want := range map[string]string{
		"day >= 2021-06-01": "in quotes", "day > 01/06/2021": "in quotes", "day >= 2021": "in quotes", "day < 20210601": "in quotes",
		"!day %in% c(2021-01-05)": "in quotes", "n == 1 | 2": "%in% c(1, 2)", `arm == "A" | "B"`: "%in% c(1, 2)",
		"arm != A": "no value in common", "arm != TRUE": "is never TRUE",
	} {
		of(f.Where(condition)).fails(t, want)
	}
}
