package data

import "testing"

func TestAwardsHasTheTrialsSchools(t *testing.T) {
	pupils, err := Awards()
	if err != nil {
		t.Fatal(err)
	}
	schools, err := pupils.Summarize([]string{"school", "school_type", "arm"}, "n()")
	if err != nil {
		t.Fatal(err)
	}
	if pupils.Len() != 3821 || schools.Len() != 39 || len(pupils.Notes()) > 0 {
		t.Errorf("%d pupils in %d schools, with the notes %q", pupils.Len(), schools.Len(), pupils.Notes())
	}
}
