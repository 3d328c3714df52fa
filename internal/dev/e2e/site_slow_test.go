//go:build unix && slow

package e2e

import (
	"encoding/json"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

func TestSiteKernelIsSmall(t *testing.T) {
	var size int64
	must(t, filepath.Walk(filepath.Join(siteDir(t), "kernel"), func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			size += info.Size()
		}
		return err
	}))
	if t.Logf("%.2f MB", float64(size)/1e6); size == 0 || size > 15e6 {
		t.Error("the kernel must be a download of at most 15 MB")
	}
}

// These cells follow the quick start. Each prints a result in full, between markers.
const (
	printResult = `import (
    "encoding/json"
    "fmt"
)
func dump(result *postsel.Result) {
    text, err := json.Marshal(result)
    nb.Check(err)
    fmt.Printf("<<%s>>\n", text)
}
dump(result)`
	analyseUpload = `import "github.com/postsel-go/postsel/pkg/frame"
upload, err := frame.Read("größe.csv")
nb.Check(err)
own, err := lmm.New(upload, "y ~ x1 + x2 + x3 + x4 + x5 + größe + (1 | id)", lmm.Options{})
nb.Check(err)
carved, err := postsel.Analysis{Model: own, Rule: selection.Lasso{}, Method: postsel.Carve{}}.Run(ctx)
nb.Check(err)
dump(carved)
mine, err := postsel.Analysis{Model: own, Rule: selection.Backward{}}.Run(ctx)
nb.Check(err)
dump(mine)
nb.Check(upload.Head(3).Save("three.csv"))`
)

func dumped(t *testing.T, shown string) []any {
	t.Helper()
	var results []any
	for _, match := range regexp.MustCompile(`<<(\{.*\})>>`).FindAllStringSubmatch(shown, -1) {
		var result any
		must(t, json.Unmarshal([]byte(match[1]), &result))
		results = append(results, result)
	}
	if len(results) != 3 {
		t.Fatalf("found %d results in:\n%s", len(results), shown)
	}
	return results
}

func TestSite(t *testing.T) {
	t.Parallel()
	const name = "quickstart"
	p := openSite(t, name)
	expectOutputs(t, p, name)
	p.runAll()
	expectOutputs(t, p, name)
	expectPhrases(t, strings.Join(p.texts(outputs), "\n"), plans[name].offline)

	// The file is in Windows-1252, which a browser would spoil by reading it as text.
	dir := t.TempDir()
	content, err := os.ReadFile(testenv.Reference(t, "inputs/clustered.csv"))
	must(t, err)
	upload := filepath.Join(dir, "größe.csv")
	must(t, os.WriteFile(upload, []byte(strings.Replace(string(content), "x6", "gr\xf6\xdfe", 1)), 0o644))
	p.drop(upload)
	inBrowser := dumped(t, p.run(printResult)+p.run(analyseUpload))

	var sources []string
	for _, c := range readNotebook(t, notebookPath(t, name)).Cells {
		if c.Type == "code" {
			sources = append(sources, string(c.Source))
		}
	}
	native := dumped(t, executeFile(t, writeCells(t, dir, append(sources, printResult, analyseUpload)), ""))
	if diff := cmp.Diff(native, inBrowser, cmpopts.EquateApprox(5e-7, 0)); diff != "" {
		t.Errorf("the numbers differ within six digits (-native +browser):\n%s", diff)
	}

	p.run(liveCell)
	p.slide()
	p.screenshot("site")

	p.run("display.Math(`\\hat\\beta^2`)")
	p.waitFor(`document.querySelector("`+outputs+` mjx-container")`, time.Minute)

	saved, err := os.ReadFile(filepath.Join(dir, "three.csv"))
	must(t, err)
	if diff := cmp.Diff(string(saved), string(p.download("three.csv"))); diff != "" {
		t.Errorf("the download differs (-native +browser):\n%s", diff)
	}
}

// failure waits for the cell that start began, and returns its error.
func (p page) failure() string {
	p.t.Helper()
	for _, o := range p.finish().Outputs {
		if o.Type == "error" {
			return strings.Join(o.Traceback, "\n")
		}
	}
	p.t.Fatal("the cell did not fail")
	return ""
}

func TestSiteStopsAndRecovers(t *testing.T) {
	t.Parallel()
	p := openSite(t, "quickstart")
	stop := func(code string) string {
		p.start("import \"fmt\"\nfmt.Println(\"under\", \"way\")\n" + code)
		p.waitFor(panel+`.content.widgets.at(-1).node.textContent.includes("under way")`, time.Minute)
		p.command("notebook:interrupt-kernel")
		return p.failure()
	}
	p.runAll()
	endless := `for seed := uint64(0); ; seed++ {
    _, err := postsel.Analysis{Model: model, Rule: screen}.Run(ctx)
    nb.Check(err)
}`
	if said := stop(endless); strings.Contains(said, "restarted") {
		t.Errorf("an analysis could not be stopped without a restart: %s", said)
	}
	expectPhrases(t, p.run("pupils.Len()"), []string{"2287"})

	expectPhrases(t, stop("for {}"), []string{"restarted"})
	expectPhrases(t, p.run("6 * 7"), []string{"42"})

	p.start("func deeper(n int) int { return deeper(n+1) + 1 }\ndeeper(0)")
	t.Log(p.failure())
	expectPhrases(t, p.run("6 * 8"), []string{"48"})

	p.run("kept := 1")
	evaluate[bool](p, panel+`.sessionContext.restartKernel().then(() => true)`)
	p.start("kept")
	expectPhrases(t, p.failure(), []string{"undefined"})

	evaluate[bool](p, panel+`.sessionContext.restartKernel().then(() => true)`)
	p.load(writeCells(t, t.TempDir(), failingCells))
	expectErrorInView(t, p)
}

// The cell prints the same on a disk and in the browser's storage.
func TestSiteFilesBehaveAsOnADisk(t *testing.T) {
	t.Parallel()
	code, err := os.ReadFile("testdata/files.cell")
	must(t, err)
	native := executeFile(t, writeCells(t, t.TempDir(), []string{string(code)}), "")
	p := openSite(t, "quickstart")
	if diff := cmp.Diff(strings.Fields(native), strings.Fields(p.run(string(code)))); diff != "" {
		t.Errorf("-native +browser:\n%s", diff)
	}

	// JupyterLab uploads a file of over 1 MB in parts.
	large := filepath.Join(t.TempDir(), "large.csv")
	must(t, os.WriteFile(large, []byte("a,b\n"+strings.Repeat("1234.5,6789.25\n", 200_000)), 0o644))
	p.drop(large)
	expectPhrases(t, p.run(`import "github.com/postsel-go/postsel/pkg/frame"
large, err := frame.Read("large.csv")
fmt.Println(large.Len(), err)`), []string{"200000 <nil>"})
}

func TestSiteRunsEveryNotebook(t *testing.T) {
	t.Parallel()
	names := notebookNames(t)
	site := openSite(t, names[0])
	for _, name := range names {
		t.Run(name, func(t *testing.T) {
			p := site.visit(t, name)
			p.load(copyNotebook(t, name, t.TempDir(), plans[name].parameters))
			p.runAll()
			var shown strings.Builder
			for _, c := range p.notebook().Cells {
				shown.WriteString(c.shown())
			}
			expectPhrases(t, shown.String(), plans[name].offline)
			p.screenshot("site-" + name)
		})
	}
}
