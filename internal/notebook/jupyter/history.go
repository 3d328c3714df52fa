package jupyter

import (
	"regexp"
	"slices"
	"strings"
)

// session numbers the only session there is: history does not outlive the kernel.
const session = 1

type entry struct {
	line          int
	input, output string
}

type history []entry

type historyQuery struct {
	Access  string `json:"hist_access_type"`
	Output  bool   `json:"output"`
	Session int    `json:"session"`
	Start   int    `json:"start"`
	Stop    int    `json:"stop"`
	N       int    `json:"n"`
	Pattern string `json:"pattern"`
	Unique  bool   `json:"unique"`
}

// find returns the matching entries, oldest first, as the protocol's triples.
func (h history) find(q historyQuery) [][3]any {
	glob := strings.NewReplacer(`\*`, ".*", `\?`, ".").Replace(regexp.QuoteMeta(q.Pattern))
	pattern, err := regexp.Compile("(?s)^" + glob + "$")
	found, seen := [][3]any{}, map[string]bool{}
	for _, e := range slices.Backward(h) {
		switch q.Access {
		case "range":
			if q.Session != 0 && q.Session != session || e.line < q.Start || q.Stop > 0 && e.line >= q.Stop {
				continue
			}
		case "search":
			if err != nil || q.Pattern != "" && !pattern.MatchString(e.input) || q.Unique && seen[e.input] {
				continue
			}
			seen[e.input] = true
		}
		row := [3]any{session, e.line, e.input}
		if q.Output {
			row[2] = [2]string{e.input, e.output}
		}
		if found = append(found, row); q.Access != "range" && len(found) == q.N {
			break
		}
	}
	slices.Reverse(found)
	return found
}
