package tabular

import "strings"

// quotedColumns returns the places of the columns whose whole numbers all stand
// in quotes in the first lines, as R writes a factor. It returns none if no
// number is without quotes, since some programs quote every field.
func quotedColumns(sample []string, separator byte) map[int]bool {
	quoted, bare := map[int]int{}, map[int]bool{}
	for _, line := range sample {
		if strings.Count(line, `"`)%2 != 0 {
			continue
		}
		inside := false
		// Marking each separator outside quotes keeps the quotes on the fields.
		marked := strings.Map(func(r rune) rune {
			if inside = inside != (r == '"'); !inside && r == rune(separator) {
				return '\n'
			}
			return r
		}, line)
		fields := strings.Split(marked, "\n")
		if separator == spaces {
			fields = strings.FieldsFunc(marked, func(r rune) bool { return r == '\n' })
		}
		for j, field := range fields {
			field = strings.TrimSpace(field)
			if text := strings.Trim(field, `"`); text != field && isWhole(text) {
				quoted[j]++
			} else if isNumber(field) {
				bare[j] = true
			}
		}
	}
	columns := map[int]bool{}
	for j, count := range quoted {
		columns[j] = count > 1 && !bare[j] && len(bare) > 0
	}
	return columns
}

func isWhole(s string) bool { return s != "" && strings.Trim(s, "0123456789") == "" }
