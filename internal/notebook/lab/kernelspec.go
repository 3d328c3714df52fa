package lab

import (
	"cmp"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
)

// KernelName is the name by which notebooks ask for the kernel.
const KernelName = "postsel"

// kernelSpec is kernel.json, as in "Making kernels for Jupyter".
type kernelSpec struct {
	Argv          []string `json:"argv"`
	DisplayName   string   `json:"display_name"`
	Language      string   `json:"language"`
	InterruptMode string   `json:"interrupt_mode"`
}

// DataDir returns the user's Jupyter data folder, or the one under prefix if
// that is not empty.
func DataDir(prefix string) (string, error) {
	if prefix != "" {
		return filepath.Abs(filepath.Join(prefix, "share", "jupyter"))
	}
	dir, err := userDataDir(runtime.GOOS, os.Getenv)
	if err != nil {
		return "", err
	}
	return filepath.Abs(dir)
}

// userDataDir follows Jupyter's "Common Directories and File Locations".
func userDataDir(goos string, getenv func(string) string) (string, error) {
	if dir := getenv("JUPYTER_DATA_DIR"); dir != "" {
		return dir, nil
	}
	variable, below := "HOME", filepath.Join(".local", "share", "jupyter")
	switch {
	case goos == "windows":
		variable, below = "APPDATA", "jupyter"
	case goos == "darwin":
		below = filepath.Join("Library", "Jupyter")
	case getenv("XDG_DATA_HOME") != "":
		variable, below = "XDG_DATA_HOME", "jupyter"
	}
	if getenv(variable) == "" {
		return "", fmt.Errorf("cannot tell where Jupyter keeps its kernels: set %s or JUPYTER_DATA_DIR", variable)
	}
	return filepath.Join(getenv(variable), below), nil
}

// Spec returns the kernel.json that starts executable.
func Spec(executable string) ([]byte, error) {
	text, err := json.MarshalIndent(kernelSpec{
		Argv:        []string{executable, "kernel", "{connection_file}"},
		DisplayName: "Go (postsel)",
		Language:    "go",
		// A message works on Windows too, where there is no SIGINT to send.
		InterruptMode: "message",
	}, "", "  ")
	return append(text, '\n'), err
}

// Register makes executable the kernel of the Jupyter that reads dataDir, and
// returns the kernel's folder.
func Register(dataDir, executable string) (string, error) {
	text, err := Spec(executable)
	if err != nil {
		return "", err
	}
	dir := kernelDir(dataDir)
	err = os.MkdirAll(dir, 0o755)
	if err == nil {
		err = writeWhole(filepath.Join(dir, "kernel.json"), text)
	}
	if err != nil {
		return "", fmt.Errorf("cannot register the kernel: %w; name a folder that you can write to, in JUPYTER_DATA_DIR or with `postsel install --prefix`", err)
	}
	return dir, nil
}

func kernelDir(dataDir string) string { return filepath.Join(dataDir, "kernels", KernelName) }

// writeWhole writes a file so that a failure leaves the old one as it was.
func writeWhole(path string, content []byte) error {
	file, err := os.CreateTemp(filepath.Dir(path), ".postsel-*")
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	err = cmp.Or(err, file.Chmod(0o644), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error is the one to report
	}
	return err
}
