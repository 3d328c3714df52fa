package lab

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
)

const installJupyter = "run `postsel install --jupyter`, or `postsel lab`, which does it too"

// requirements are what postsel's own environment holds.
var requirements = []string{"jupyterlab>=4,<5", "jupyterlab-widgets>=3,<4"}

// readyName is the file that marks an environment whose installation finished.
const readyName = "postsel-ready"

// Tool returns the path of the program behind `jupyter name`, or "". The user's
// own Jupyter comes before the one that postsel set up.
func Tool(name string) string {
	program := "jupyter-" + name
	if path, err := exec.LookPath(program); err == nil {
		return path
	}
	var dirs []string
	// pipx and Homebrew may link `jupyter` alone into PATH, and a wheel puts
	// postsel in an environment that need not be active.
	jupyter, _ := exec.LookPath("jupyter")
	self, _ := os.Executable()
	for _, link := range []string{jupyter, self} {
		if target, err := filepath.EvalSymlinks(link); link != "" && err == nil {
			dirs = append(dirs, filepath.Dir(target))
		}
	}
	if env, err := environmentDir(); err == nil {
		if _, err := os.Stat(filepath.Join(env, readyName)); err == nil {
			dirs = append(dirs, scriptDir(env))
		}
	}
	for _, dir := range dirs {
		if path, err := exec.LookPath(filepath.Join(dir, program)); err == nil {
			return path
		}
	}
	return ""
}

// FrontEnd returns the path of JupyterLab if it is installed, else of Notebook.
func FrontEnd() (string, error) {
	for _, name := range []string{"lab", "notebook"} {
		if path := Tool(name); path != "" {
			return path, nil
		}
	}
	return "", errors.New("found neither JupyterLab nor Jupyter Notebook: " + installJupyter)
}

// Ensure returns the path of JupyterLab, which it first sets up if there is
// none. If that fails it says why on notes, and returns the path of Notebook.
func Ensure(ctx context.Context, notes io.Writer) (string, error) {
	if path := Tool("lab"); path != "" {
		return path, nil
	}
	failure := setUp(ctx, notes)
	if err := ctx.Err(); err != nil {
		return "", err
	}
	path, err := FrontEnd()
	switch {
	case failure == nil:
		return path, err
	case err != nil:
		return "", fmt.Errorf("cannot set up JupyterLab: %w. On Debian and Ubuntu, `sudo apt-get install jupyter-notebook` gives an older Jupyter instead", failure)
	}
	fmt.Fprintf(notes, "Cannot set up JupyterLab: %v.\nUsing Jupyter Notebook instead.\n", failure)
	return path, nil
}

// environmentDir returns the folder of postsel's own Python environment.
func environmentDir() (string, error) {
	if dir := os.Getenv("POSTSEL_JUPYTER"); dir != "" {
		return filepath.Abs(dir)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		return "", fmt.Errorf("%w; name a folder for it in POSTSEL_JUPYTER", err)
	}
	return filepath.Join(cache, "postsel", "jupyterlab"), nil
}

func scriptDir(env string) string {
	if runtime.GOOS == "windows" {
		return filepath.Join(env, "Scripts")
	}
	return filepath.Join(env, "bin")
}

// setUp installs JupyterLab in a virtual environment. pip may write there even
// where the system's Python is "externally managed".
func setUp(ctx context.Context, notes io.Writer) error {
	env, err := environmentDir()
	if err != nil {
		return err
	}
	python, err := findPython(ctx)
	if err != nil {
		return err
	}
	fmt.Fprintf(notes, "Setting up JupyterLab in %s. This is done once, and takes a minute or two.\n", env)
	if _, err := output(ctx, python, "-m", "venv", env); err != nil {
		return fmt.Errorf("%s cannot create an environment in %s (%w); on Debian and Ubuntu it needs `sudo apt-get install python3-venv`", python, env, err)
	}
	pip := exec.CommandContext(ctx, filepath.Join(scriptDir(env), "python"),
		slices.Concat([]string{"-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--retries=2"}, requirements)...)
	pip.Stdout, pip.Stderr = notes, notes
	if err := pip.Run(); err != nil {
		return fmt.Errorf("pip could not install it (%w); check the network and pip's settings", err)
	}
	return os.WriteFile(filepath.Join(env, readyName), nil, 0o644)
}

// findPython runs each candidate, because Windows has a python3 that only opens its store.
func findPython(ctx context.Context) (string, error) {
	for _, name := range []string{"python3", "python", "py"} {
		if _, err := output(ctx, name, "-c", "import sys; sys.exit(sys.version_info < (3, 9))"); err == nil {
			return name, nil
		}
	}
	return "", errors.New("it needs Python; install Python 3.9 or later, and try again")
}
