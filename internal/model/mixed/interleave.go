package mixed

import "slices"

// interleave numbers the effects of the factors besides the lead one cluster by
// cluster, where a cluster is a set of levels that no row or lead level links to
// any other. Nested factors then have a narrow envelope. With one cluster it changes nothing.
func interleave(lead *factor, others []*factor) {
	starts, total := make([]int, len(others)), lead.levels
	for i, f := range others {
		starts[i], total = total, total+f.levels
	}
	parent := make([]int, total)
	for i := range parent {
		parent[i] = i
	}
	root := func(i int) int {
		for parent[i] != i {
			parent[i], i = parent[parent[i]], parent[i]
		}
		return i
	}
	for i, f := range others {
		for row, level := range f.codes {
			parent[root(starts[i]+level)] = root(lead.codes[row])
		}
	}
	type member struct {
		*factor
		level, cluster int
	}
	var members []member
	for i, f := range others {
		for level := range f.levels {
			members = append(members, member{f, level, root(starts[i] + level)})
		}
	}
	if !slices.ContainsFunc(members, func(m member) bool { return m.cluster != members[0].cluster }) {
		return
	}
	slices.SortStableFunc(members, func(a, b member) int { return a.cluster - b.cluster })
	for _, f := range others {
		f.places = make([]int, f.levels)
	}
	next := others[0].start
	for _, m := range members {
		m.places[m.level], next = next, next+m.width
	}
}
