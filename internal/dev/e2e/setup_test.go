//go:build unix

package e2e

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/postsel-go/postsel/internal/dev/testenv"
)

// fakeCommand stands in for every program that setup.sh may call, so that the
// tests install nothing. It acts by its own name. The installers log their
// packages and "install" by linking to this script. $FAILS names one that fails.
const fakeCommand = `#!/bin/sh
name=${0##*/}
[ "$name" != "$FAILS" ] || exit 1
case "$name $*" in
"id -u") echo "$USER_ID" ;;
"sudo -n "*) shift; USER_ID=0 exec "$@" ;;
"python3 -m venv "*) mkdir -p "$3/bin" && ln -s "$FAKE" "$3/bin/pip" && ln -s "$FAKE" "$3/bin/python3" ;;
"python3 -c import jupyter_kernel_test") [ -e "${0%/*}/kerneltest" ] ;;
"jupyter "*) exit 1 ;;
"apt-get install "* | "pip install "*)
	[ "$name" = pip ] || [ "$USER_ID" = 0 ] || exit 100
	line=$name
	for package; do
		case $package in install | -* | *=*) continue ;; esac
		line="$line $package"
		case $package in
		jupyterlab) program=jupyter-lab ;;
		nbconvert) program=jupyter-nbconvert ;;
		*kernel?test) program=kerneltest ;;
		*) program=$package ;;
		esac
		[ "$FAILS" = quietly ] || ln -s "$FAKE" "${0%/*}/$program"
	done
	echo "$line" >>"$LOG"
	;;
esac
`

func TestSetup(t *testing.T) {
	const aptLab = "apt-get jupyter-notebook jupyter-client\n"
	for _, c := range []struct {
		name, job string
		has       string // the programs on PATH
		env       string
		installs  string
		says      string
		fails     bool
	}{
		{name: "existing JupyterLab", job: "lab", has: "jupyter-lab apt-get python3"},
		{name: "existing Notebook", job: "lab", has: "jupyter-notebook apt-get python3"},
		{name: "root", job: "lab", has: "apt-get python3", env: "USER_ID=0", installs: aptLab},
		{name: "sudo", job: "lab", has: "apt-get sudo python3", installs: aptLab},
		{name: "all for tests", job: "test", has: "apt-get python3", env: "USER_ID=0",
			installs: "apt-get jupyter-notebook jupyter-client jupyter-nbconvert python3-ipykernel python3-jupyter-kernel-test chromium fonts-dejavu-core\n"},
		{name: "only what is missing", job: "test", has: "jupyter-lab jupyter-nbconvert google-chrome apt-get python3", env: "USER_ID=0",
			installs: "apt-get python3-jupyter-kernel-test\n"},
		{name: "no apt", job: "lab", has: "python3", installs: "pip jupyterlab\n"},
		{name: "no apt for tests", job: "test", has: "python3", installs: "pip jupyterlab nbconvert jupyter_kernel_test\n", says: "browser test will be skipped"},
		{name: "no sudo", job: "notebooks", has: "apt-get python3", installs: "pip nbconvert\n"},
		{name: "sudo refuses", job: "lab", has: "apt-get sudo python3", env: "FAILS=sudo", installs: "pip jupyterlab\n"},
		{name: "apt fails", job: "lab", has: "apt-get python3", env: "USER_ID=0 FAILS=apt-get", installs: "pip jupyterlab\n"},
		{name: "apt declined", job: "lab", has: "apt-get python3", env: "USER_ID=0 POSTSEL_NO_APT=1", installs: "pip jupyterlab\n"},
		{name: "no Python", job: "lab", says: "install Python 3", fails: true},
		{name: "no venv module", job: "lab", has: "python3", env: "FAILS=python3", says: "python3-venv", fails: true},
		{name: "pip fails", job: "lab", has: "python3", env: "FAILS=pip", says: "pip could not install jupyterlab", fails: true},
		{name: "pip does nothing", job: "lab", has: "python3", env: "FAILS=quietly", installs: "pip jupyterlab\n", says: "still missing", fails: true},
		{name: "unknown job", job: "everything", says: "usage", fails: true},
	} {
		t.Run(c.name, func(t *testing.T) {
			setup := fakeComputer(t, strings.Fields(c.has), strings.Fields(c.env))
			said, installed, err := setup(c.job)
			if (err != nil) != c.fails || !strings.Contains(said, c.says) {
				t.Fatalf("got %v; want failure %v and %q in:\n%s", err, c.fails, c.says, said)
			}
			if diff := cmp.Diff(c.installs, installed); diff != "" {
				t.Errorf("installed (-want +got):\n%s", diff)
			}
			if c.fails {
				return
			}
			if said, again, err := setup(c.job); err != nil || again != installed {
				t.Errorf("a second run gave %v and the log %q:\n%s", err, again, said)
			}
		})
	}
}

// fakeComputer returns a function that runs a copy of setup.sh where only the
// given programs exist. It returns what the script said and all installed so far.
func fakeComputer(t *testing.T, programs, env []string) func(job string) (said, installed string, err error) {
	t.Helper()
	root := filepath.Join(t.TempDir(), "a clone")
	bin, fake, log := filepath.Join(root, "path"), filepath.Join(root, "fake"), filepath.Join(root, "log")
	must(t, os.CopyFS(filepath.Join(root, "scripts"), os.DirFS(filepath.Join(testenv.Root(t), "scripts"))))
	must(t, os.Mkdir(bin, 0o755))
	must(t, os.WriteFile(fake, []byte(fakeCommand), 0o755))
	for _, name := range append(programs, "id") {
		must(t, os.Symlink(fake, filepath.Join(bin, name)))
	}
	for _, name := range []string{"dirname", "env", "ln", "mkdir", "true"} {
		path, err := exec.LookPath(name)
		must(t, err)
		must(t, os.Symlink(path, filepath.Join(bin, name)))
	}
	return func(job string) (string, string, error) {
		cmd := exec.CommandContext(t.Context(), "sh", filepath.Join(root, "scripts", "setup.sh"), job)
		cmd.Env = append([]string{"PATH=" + bin, "FAKE=" + fake, "LOG=" + log, "USER_ID=1000"}, env...)
		said, err := cmd.CombinedOutput()
		installed, _ := os.ReadFile(log) // absent until something is installed
		return string(said), string(installed), err
	}
}
