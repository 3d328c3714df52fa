//go:build unix

package e2e

import (
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// released returns the files of the last release that match a pattern.
func released(t *testing.T, pattern string) []string {
	t.Helper()
	paths, err := filepath.Glob(filepath.Join(testenv.Root(t), "testdata", "released", pattern))
	if err != nil || len(paths) == 0 {
		t.Fatalf("the release has no %s: %v", pattern, err)
	}
	return paths
}

func TestReleasedShardsMerge(t *testing.T) {
	t.Parallel()
	for _, path := range released(t, "shards/*.json") {
		t.Run(filepath.Base(path), func(t *testing.T) {
			var then, today any
			text, err := os.ReadFile(path)
			must(t, err)
			must(t, json.Unmarshal(text, &then))
			var complaint strings.Builder
			merge := exec.CommandContext(t.Context(), binary(t), "study", "merge", strings.TrimSuffix(path, ".json"), "--format", "json")
			merge.Stderr = &complaint
			if text, err = merge.Output(); err != nil {
				t.Fatalf("%v: %s", err, &complaint)
			}
			must(t, json.Unmarshal(text, &today))
			added := cmp.FilterPath(func(p cmp.Path) bool {
				field, ok := p.Last().(cmp.MapIndex)
				if !ok {
					return false
				}
				old, _ := field.Values()
				return !old.IsValid()
			}, cmp.Ignore())
			// Another processor may round a sum differently.
			if diff := cmp.Diff(then, today, added, cmpopts.EquateApprox(1e-12, 0)); diff != "" {
				t.Errorf("-released +today:\n%s", diff)
			}
		})
	}
}
