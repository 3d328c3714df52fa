package lab

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"time"

	"github.com/postsel-go/postsel/internal/table/fetch"
)

// A Status grades a Finding.
type Status string

// Only a Problem keeps notebooks from working.
const (
	OK      Status = "ok"
	Note    Status = "note"
	Problem Status = "problem"
)

// A Finding is the state of one thing that notebooks need.
type Finding struct {
	Status  Status
	Subject string
	Detail  string
	Fix     string // what to do, if anything
}

// Diagnose checks what notebooks need in order to run on executable. It
// changes nothing and contacts no host.
func Diagnose(ctx context.Context, executable string) []Finding {
	return []Finding{checkFrontEnd(ctx), checkWidgets(ctx), checkKernel(ctx, executable), checkNbconvert(), checkBrowser(), checkData()}
}

func checkFrontEnd(ctx context.Context) Finding {
	const subject = "Jupyter"
	program, err := FrontEnd()
	if err != nil {
		return Finding{Problem, subject, "neither JupyterLab nor Notebook is installed", installJupyter}
	}
	version, err := output(ctx, program, "--version")
	if err != nil {
		return Finding{Problem, subject, fmt.Sprintf("%s does not start: %v", program, err), "remove it, then " + installJupyter}
	}
	detail := fmt.Sprintf("%s, version %s", program, version)
	if Tool("lab") == "" {
		return Finding{Note, subject, detail + "; there is no JupyterLab", installJupyter}
	}
	return Finding{OK, subject, detail, ""}
}

// checkWidgets looks for the extension that draws live controls.
func checkWidgets(ctx context.Context) Finding {
	const subject = "controls"
	program := Tool("lab")
	if program == "" {
		return Finding{Note, subject, "live controls need JupyterLab or Notebook 7", ""}
	}
	var paths struct{ Data []string }
	target, _ := filepath.EvalSymlinks(program)
	text, err := output(ctx, filepath.Join(filepath.Dir(target), "jupyter"), "--paths", "--json")
	if err != nil || json.Unmarshal([]byte(text), &paths) != nil {
		return Finding{Note, subject, "cannot tell whether JupyterLab has jupyterlab-widgets, which draws live controls", ""}
	}
	for _, dir := range paths.Data {
		if _, err := os.Stat(filepath.Join(dir, "labextensions", "@jupyter-widgets", "jupyterlab-manager")); err == nil {
			return Finding{OK, subject, "JupyterLab has jupyterlab-widgets, which draws live controls", ""}
		}
	}
	return Finding{Note, subject, "JupyterLab lacks jupyterlab-widgets, so it cannot draw live controls",
		"install jupyterlab-widgets as you installed " + program}
}

func checkKernel(ctx context.Context, executable string) Finding {
	const subject, fix = "kernel", "run `postsel install`, or `postsel lab`, which does it too"
	dir := findKernel(ctx)
	text, err := os.ReadFile(filepath.Join(dir, "kernel.json"))
	if dir == "" || err != nil {
		return Finding{Problem, subject, "not registered with Jupyter", fix}
	}
	var spec kernelSpec
	if json.Unmarshal(text, &spec) != nil || len(spec.Argv) == 0 {
		return Finding{Problem, subject, "kernel.json in " + dir + " is damaged", fix}
	}
	registered, err := exec.LookPath(strings.ReplaceAll(spec.Argv[0], "{resource_dir}", dir))
	if err != nil {
		return Finding{Problem, subject, dir + " starts " + spec.Argv[0] + ", which is gone", fix}
	}
	if !sameFile(registered, executable) {
		return Finding{Note, subject, dir + " starts another copy of postsel, " + registered, "to use this one, " + fix}
	}
	return Finding{OK, subject, "registered in " + dir, ""}
}

// findKernel asks Jupyter, which also knows the folders of the system and of
// its own environment. Failing that, it returns the user's folder, or "".
func findKernel(ctx context.Context) string {
	if program := Tool("kernelspec"); program != "" {
		var list struct {
			Kernelspecs map[string]struct {
				Dir string `json:"resource_dir"`
			}
		}
		text, err := output(ctx, program, "list", "--json")
		if err == nil && json.Unmarshal([]byte(text), &list) == nil && list.Kernelspecs[KernelName].Dir != "" {
			return list.Kernelspecs[KernelName].Dir
		}
	}
	dataDir, err := DataDir("")
	if err != nil {
		return ""
	}
	return kernelDir(dataDir)
}

func checkNbconvert() Finding {
	const subject = "nbconvert"
	if program := Tool("nbconvert"); program != "" {
		return Finding{OK, subject, program, ""}
	}
	return Finding{Note, subject, "not installed; only running notebooks without a browser needs it", "it comes with JupyterLab"}
}

func checkBrowser() Finding {
	const subject = "browser"
	if hasDisplay(runtime.GOOS, os.Getenv) {
		return Finding{OK, subject, "`postsel lab` will try to open one", ""}
	}
	return Finding{Note, subject, "there is no display, so `postsel lab` will print an address to open",
		"from another computer, forward the port first: `ssh -L 8888:localhost:8888 HOST`"}
}

func checkData() Finding {
	const subject = "data"
	if dir := os.Getenv("POSTSEL_DATA"); dir != "" {
		if info, err := os.Stat(dir); err != nil || !info.IsDir() {
			return Finding{Problem, subject, "POSTSEL_DATA is " + dir + ", which is not a folder", "correct POSTSEL_DATA, or unset it"}
		}
		return Finding{OK, subject, "the case studies look in " + dir + " first", ""}
	}
	if fetch.Offline() {
		return Finding{Note, subject, "POSTSEL_OFFLINE is set, so notebooks use simulated data where the real data are not cached",
			"unset POSTSEL_OFFLINE, or set POSTSEL_DATA to a folder that holds the data"}
	}
	return Finding{OK, subject, "the case studies download their data on first use", ""}
}

// output runs a program and returns what it prints. An error ends with the
// last line of its complaint, which is where Python names the cause.
func output(ctx context.Context, program string, args ...string) (string, error) {
	ctx, cancel := context.WithTimeout(ctx, time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.WaitDelay = time.Second
	text, err := cmd.Output()
	if exit := new(exec.ExitError); errors.As(err, &exit) {
		if complaint := bytes.TrimSpace(exit.Stderr); len(complaint) > 0 {
			err = fmt.Errorf("%w: %s", err, complaint[bytes.LastIndexByte(complaint, '\n')+1:])
		}
	}
	return strings.TrimSpace(string(text)), err
}

func sameFile(a, b string) bool {
	infoA, errA := os.Stat(a)
	infoB, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(infoA, infoB)
}
