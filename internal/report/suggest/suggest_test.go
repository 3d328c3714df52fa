package suggest

import "testing"

func TestHint(t *testing.T) {
	known := []string{"age", "cholst", "y"}
	for typed, want := range map[string]string{
		"aeg":    `did you mean "age"?`,
		"CHOLST": `did you mean "cholst"?`,
		"chol":   `did you mean "cholst"?`,
		"z":      "choose from age, cholst, y",
		"weight": "choose from age, cholst, y",
	} {
		if got := Hint(typed, known); got != want {
			t.Errorf("%s: got %q, want %q", typed, got, want)
		}
	}
}
