package lab

import (
	"context"
	"fmt"
	"io"
	"os"
	"os/exec"
	"os/signal"
	"path/filepath"
	"runtime"
	"slices"
	"syscall"
	"time"
)

// A Server is one run of Jupyter.
type Server struct {
	Program        string   // from Ensure
	Dir            string   // the folder to serve
	DataDir        string   // where the kernel is registered
	Args           []string // the user's own arguments for Jupyter
	Stdin          io.Reader
	Stdout, Stderr io.Writer
}

// Run serves until Jupyter ends, ctx is cancelled or a signal asks it to stop.
// Jupyter's token and its choice of address are left as they are.
func (s Server) Run(ctx context.Context) error {
	dir, err := filepath.Abs(s.Dir)
	if err != nil {
		return err
	}
	env, err := s.environment()
	if err != nil {
		return err
	}
	stops := []os.Signal{syscall.SIGTERM}
	if isTerminal(s.Stdin) {
		// Jupyter gets Ctrl-C too and asks first, since people press it to copy
		// the address. Unlike signal.Ignore, this is not inherited.
		ignored := make(chan os.Signal, 1)
		signal.Notify(ignored, os.Interrupt)
		defer signal.Stop(ignored)
	} else {
		stops = append(stops, os.Interrupt)
	}
	ctx, stop := signal.NotifyContext(ctx, stops...)
	defer stop()

	args := arguments(dir, s.Args, os.Geteuid() == 0, hasDisplay(runtime.GOOS, os.Getenv))
	cmd := exec.CommandContext(ctx, s.Program, args...)
	cmd.Env, cmd.Stdin, cmd.Stdout, cmd.Stderr = env, s.Stdin, s.Stdout, s.Stderr
	cmd.Cancel = func() error {
		// SIGTERM lets Jupyter shut its kernels down. Windows has no such signal.
		if runtime.GOOS == "windows" {
			return cmd.Process.Kill()
		}
		return cmd.Process.Signal(syscall.SIGTERM)
	}
	cmd.WaitDelay = 15 * time.Second
	if err := cmd.Run(); err != nil && ctx.Err() == nil {
		return fmt.Errorf("%s failed: %w; see its messages above, or run `postsel doctor`", filepath.Base(s.Program), err)
	}
	return nil
}

func (s Server) environment() ([]string, error) {
	// First on JUPYTER_PATH, this binary wins over any other kernel of its name.
	path := s.DataDir
	if rest := os.Getenv("JUPYTER_PATH"); rest != "" {
		path += string(os.PathListSeparator) + rest
	}
	env := append(os.Environ(), "JUPYTER_PATH="+path)
	// Kernels run in their notebook's folder, where a relative path would miss.
	if data := os.Getenv("POSTSEL_DATA"); data != "" {
		data, err := filepath.Abs(data)
		if err != nil {
			return nil, err
		}
		env = append(env, "POSTSEL_DATA="+data)
	}
	return env, nil
}

func arguments(dir string, extra []string, root, display bool) []string {
	args := []string{dir}
	if root && !slices.Contains(extra, "--allow-root") {
		args = append(args, "--allow-root")
	}
	// Otherwise Python may open a text browser, which hides the address.
	if !display && !slices.Contains(extra, "--no-browser") {
		args = append(args, "--no-browser")
	}
	return append(args, extra...)
}

func hasDisplay(goos string, getenv func(string) string) bool {
	switch {
	case getenv("BROWSER") != "":
		return true
	case goos == "darwin" || goos == "windows":
		return getenv("SSH_CONNECTION") == ""
	}
	return getenv("DISPLAY") != "" || getenv("WAYLAND_DISPLAY") != ""
}

func isTerminal(r io.Reader) bool {
	file, ok := r.(*os.File)
	if !ok {
		return false
	}
	info, err := file.Stat()
	if err != nil || info.Mode()&os.ModeCharDevice == 0 {
		return false
	}
	// The null device is a character device too, but on Windows SameFile
	// cannot tell it from the console.
	null, err := os.Stat(os.DevNull)
	return err != nil || runtime.GOOS == "windows" || !os.SameFile(info, null)
}
