package kernel

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/goplus/ixgo"

	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/internal/sys/parallel"
)

// TestMain lets Jupyter start this test binary as the kernel. It has one
// package more than the real one, whose Work stands for a long analysis.
func TestMain(m *testing.M) {
	if len(os.Args) != 3 || os.Args[1] != "kernel" {
		os.Exit(m.Run())
	}
	work := func(ctx context.Context, steps int, step func()) error {
		return parallel.For(ctx, "a <task>", steps, 2, func(context.Context, int) error { step(); return nil })
	}
	ixgo.RegisterPackage(&ixgo.Package{
		Name: "slow", Path: "slow", Deps: map[string]string{"context": "context"},
		Funcs: map[string]reflect.Value{"Work": reflect.ValueOf(work), "Step": reflect.ValueOf(func() { time.Sleep(20 * time.Millisecond) })},
	})
	if err := Run(context.Background(), os.Args[2]); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func TestThroughJupyter(t *testing.T) {
	var python string
	for _, candidate := range []string{filepath.Join(testenv.Root(t), ".venv", "bin", "python"), "python3", "/usr/bin/python3"} {
		if exec.Command(candidate, "-c", "import jupyter_kernel_test").Run() == nil {
			python = candidate
			break
		}
	}
	if python == "" {
		testenv.Skip(t, "no Python can import jupyter_kernel_test (Debian: python3-jupyter-kernel-test)")
	}
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	home := t.TempDir()
	for name, mode := range map[string]string{"postsel-test": "message", "postsel-test-signal": "signal"} {
		spec, _ := json.Marshal(map[string]any{
			"argv": []string{self, "kernel", "{connection_file}"}, "display_name": name, "language": "go", "interrupt_mode": mode,
		})
		dir := filepath.Join(home, "kernels", name)
		if err := os.MkdirAll(dir, 0o755); err != nil {
			t.Fatal(err)
		}
		if err := os.WriteFile(filepath.Join(dir, "kernel.json"), spec, 0o644); err != nil {
			t.Fatal(err)
		}
	}
	// Reading the script makes `go test` notice when it changes.
	script, err := os.ReadFile(filepath.Join("testdata", "jupyter_tests.py"))
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithTimeout(t.Context(), 3*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, python, "-c", string(script), "-v")
	cmd.Dir, cmd.WaitDelay = home, 5*time.Second
	cmd.Env = append(os.Environ(), "JUPYTER_PATH="+home, "JUPYTER_RUNTIME_DIR="+home, "POSTSEL_OFFLINE=1")
	out, err := cmd.CombinedOutput()
	t.Logf("%s", out)
	if err != nil {
		t.Fatal(err)
	}
}

func TestABadConnectionFile(t *testing.T) {
	for content, want := range map[string]string{
		"a,b": "not a Jupyter connection file",
		"{}":  "no ip or no shell_port",
		`{"ip": "127.0.0.1", "shell_port": 1, "transport": "udp"}`:                                        "use tcp or ipc",
		`{"ip": "127.0.0.1", "shell_port": 1, "transport": "tcp", "key": "k", "signature_scheme": "md5"}`: "use hmac-sha256",
	} {
		path := filepath.Join(t.TempDir(), "kernel.json")
		if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
		if err := Run(t.Context(), path); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s: got %v, want %q", content, err, want)
		}
	}
}

func TestAStreamKeepsCharactersWhole(t *testing.T) {
	texts := make(chan string, 8)
	s, err := newStream(func(text string) { texts <- text })
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.pipe.Close() }()
	fmt.Fprint(s.pipe, "aβ"[:2])
	first := <-texts
	fmt.Fprint(s.pipe, "aβ"[2:]+"\x00")
	s.flush()
	rest := ""
	for len(texts) > 0 {
		rest += <-texts
	}
	if first != "a" || rest != "β\x00" {
		t.Errorf("got %q and %q", first, rest)
	}
}
