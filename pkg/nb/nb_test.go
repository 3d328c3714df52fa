package nb

import (
	"errors"
	"os"
	"os/exec"
	"strings"
	"testing"
)

func TestCheckEndsAnOrdinaryProgram(t *testing.T) {
	if os.Getenv("NB_TEST_CHILD") != "" {
		Check(errors.New("no such column"))
		return
	}
	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), "NB_TEST_CHILD=1")
	out, _ := cmd.CombinedOutput()
	if code := cmd.ProcessState.ExitCode(); code != 1 || !strings.HasPrefix(string(out), "error: no such column\n") {
		t.Errorf("got status %d and %q", code, out)
	}
}

func TestThePublicPackagesDoNotNeedTheKernel(t *testing.T) {
	out, err := exec.Command("go", "list", "-e", "-deps", "../...", "../../data/...").Output()
	if err != nil || !strings.Contains(string(out), "pkg/nb") {
		t.Fatalf("go list gave %q, %v", out, err)
	}
	for _, heavy := range []string{"goplus", "zeromq", "golang.org/x/tools/go/"} {
		if strings.Contains(string(out), heavy) {
			t.Errorf("a public package depends on %s", heavy)
		}
	}
}
