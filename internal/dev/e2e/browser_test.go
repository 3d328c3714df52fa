//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/notebook/lab"
)

// expectOutputs checks that each cell shows on the page the kinds of thing that it has in the file.
func expectOutputs(t *testing.T, p page, name string) {
	t.Helper()
	type seen struct {
		Tables  int `json:"tables"`
		Figures int `json:"figures"`
		Outputs int `json:"outputs"`
	}
	p.waitFor(`document.querySelector("`+outputs+` table") && [...document.images].every(i => i.complete)`, time.Minute)
	got := evaluate[[]seen](p, panel+`.content.widgets.map(({node}) => {
		const count = selector => [...node.querySelectorAll("`+outputs+`" + selector)]
			.filter(e => e.getBoundingClientRect().height > 0 && e.naturalWidth !== 0).length;
		return {tables: count(" table"), figures: count(" :is(svg, img)"), outputs: count("")};
	})`)
	cells := readNotebook(t, notebookPath(t, name)).Cells
	if len(got) < len(cells) {
		t.Fatalf("the page has %d cells, the file %d", len(got), len(cells))
	}
	for i, c := range cells {
		figure := slices.ContainsFunc(c.Outputs, func(o output) bool { return o.Data["image/svg+xml"]+o.Data["image/png"] != "" })
		table := strings.Contains(c.shown(), "<table")
		result := slices.ContainsFunc(c.Outputs, func(o output) bool { return o.Type == "execute_result" })
		if figure && got[i].Figures == 0 || table && got[i].Tables == 0 || result && got[i].Outputs == 0 {
			t.Errorf("cell %d shows %+v; the file has figure %v, table %v, result %v", i+1, got[i], figure, table, result)
		}
	}
}

// expectLegible checks that all text in the outputs has the contrast with its
// background that WCAG 2 asks of large text, 3 to 1.
func expectLegible(t *testing.T, p page) {
	t.Helper()
	faint := evaluate[[]string](p, `(() => {
		const paint = new OffscreenCanvas(1, 1).getContext("2d", {willReadFrequently: true});
		const luminance = colours => {
			for (const colour of colours) {
				paint.fillStyle = colour;
				paint.fillRect(0, 0, 1, 1);
			}
			const [r, g, b] = [...paint.getImageData(0, 0, 1, 1).data].map(v => ((v / 255 + 0.055) / 1.055) ** 2.4);
			return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
		};
		return [...document.querySelectorAll("`+outputs+` :not(style, script, svg *)")].filter(e => {
			if (![...e.childNodes].some(n => n.nodeType == Node.TEXT_NODE && n.data.trim())) return false;
			const behind = [];
			for (let a = e; a; a = a.parentElement) behind.unshift(getComputedStyle(a).backgroundColor);
			const ratio = luminance(["white", ...behind]) / luminance([getComputedStyle(e).color]);
			return Math.max(ratio, 1 / ratio) < 3;
		}).map(e => e.textContent);
	})()`)
	if len(faint) > 0 {
		t.Errorf("%d texts are too faint to read, such as %q", len(faint), faint[0])
	}
}

func (p page) setTheme(theme string) {
	p.t.Helper()
	evaluate[bool](p, `jupyterapp.commands.execute("apputils:change-theme", {theme: "JupyterLab `+theme+`"}).then(() => true)`)
	p.waitFor(`document.body.dataset.jpThemeName == "JupyterLab `+theme+`" && !document.querySelector("#jupyterlab-splash")`, time.Minute)
}

// Jupyter strips the styles and scripts from the outputs of a notebook that it
// does not trust. Outputs become trusted by being run.
func TestJupyterLab(t *testing.T) {
	t.Parallel()
	const name = "framingham"
	p := openNotebook(t, name)
	look := func(state string, trusted bool, themes ...string) {
		if got := evaluate[bool](p, `[...`+panel+`.model.cells].every(c => c.type != "code" || !c.outputs.length || c.trusted)`); got != trusted {
			t.Fatalf("the %s notebook is trusted: %v", state, got)
		}
		for _, theme := range themes {
			t.Logf("%s, %s", state, theme)
			p.setTheme(theme)
			expectOutputs(t, p, name)
			expectLegible(t, p)
			p.screenshot(name + "-" + state + "-" + theme)
		}
	}
	look("saved", false, "Light", "Dark")
	p.runAll()
	look("run", true, "Dark", "Light")

	phrases := plans[name].offline
	if os.Getenv("POSTSEL_DATA") != "" {
		phrases = plans[name].realData
	}
	expectPhrases(t, strings.Join(p.texts(outputs), "\n"), phrases)
}

func TestNotebook7(t *testing.T) {
	t.Parallel()
	findChromium(t)
	if version, _ := exec.Command(lab.Tool("notebook"), "--version").Output(); !strings.HasPrefix(string(version), "7.") {
		testenv.Skip(t, "Notebook 7 is not on PATH; `make test` installs it")
	}
	const name = "quickstart"
	p := startLab(t, syscall.SIGTERM).open(t, "/notebooks/", name)
	if app := evaluate[string](p, `jupyterapp.name`); app != "Jupyter Notebook" {
		t.Fatalf("the page is that of %s", app)
	}
	p.runAll()
	expectOutputs(t, p, name)
	p.screenshot(name + "-notebook7")
}

// failingCells fill more than a window, and the second fails at once.
var failingCells = slices.Concat([]string{"1", "missing + 1"}, slices.Repeat([]string{"2\n\n\n\n"}, 20))

func TestAFailedRunAllLeavesTheErrorInView(t *testing.T) {
	t.Parallel()
	findChromium(t)
	s := startLab(t, syscall.SIGTERM)
	path := writeCells(t, s.dir, failingCells)
	p := s.open(t, "/lab/tree/", strings.TrimSuffix(filepath.Base(path), ".ipynb"))
	expectErrorInView(t, p)
}

// expectErrorInView runs an open notebook of failingCells on a new kernel.
func expectErrorInView(t *testing.T, p page) {
	t.Helper()
	p.command("notebook:run-all-cells")
	p.waitFor(panel+`.sessionContext.session.kernel.status == "idle" && [...document.querySelectorAll("`+outputs+`")].some(e => {
		const {top, bottom} = e.getBoundingClientRect();
		return top > 0 && bottom < innerHeight && e.textContent.includes("undefined: missing");
	})`, time.Minute)
	p.waitFor(panel+`.content.widgets.at(-1).node.textContent.includes("Not run, because cell [2] failed")`, time.Minute)
	for i, c := range p.notebook().Cells[2:] {
		if c.Count != 0 {
			t.Errorf("cell %d was skipped, yet has the number %d", i+3, c.Count)
		}
	}
}

// Jupyter passes the file's name on to the kernel.
func TestJupyterRunRunsAFile(t *testing.T) {
	t.Parallel()
	jupyterRun := lab.Tool("run")
	if jupyterRun == "" {
		testenv.Skip(t, "jupyter run is not installed; `make test` installs it")
	}
	path, env := filepath.Join(t.TempDir(), "answer.go"), newUser(t, "")
	must(t, os.WriteFile(path, []byte("import \"fmt\"\nfmt.Println(\"it is\", 6*7)\n"), 0o644))
	var printed []byte
	for _, args := range [][]string{{binary(t), "install"}, {jupyterRun, "--kernel", lab.KernelName, path}} {
		cmd := exec.CommandContext(t.Context(), args[0], args[1:]...)
		cmd.Env, cmd.WaitDelay = env, 10*time.Second
		var err error
		if printed, err = cmd.CombinedOutput(); err != nil {
			t.Fatalf("%s: %v\n%s", cmd, err, printed)
		}
	}
	expectPhrases(t, string(printed), []string{"it is 42"})
}
