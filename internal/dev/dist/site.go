package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"

	"github.com/postsel-go/postsel/notebooks"
)

const (
	wasmPackage = "./internal/notebook/wasm"
	// kernelFile does not end in .br, which some servers would announce as an encoding.
	kernelFile = "kernel.wasm.brotli"
	siteConfig = "jupyter-lite.json"
)

// site writes JupyterLite, the kernel and the notebooks to out. The files of
// the folder extra, if it is not empty, are added to the notebooks.
func site(out, extra string) (err error) {
	if out, err = filepath.Abs(out); err != nil {
		return err
	}
	if entries, _ := os.ReadDir(out); len(entries) > 0 {
		if _, err := os.Stat(filepath.Join(out, siteConfig)); err != nil {
			return fmt.Errorf("%s holds something other than a site; name another folder", out)
		}
	}
	lite, err := exec.LookPath("jupyter-lite")
	if err != nil {
		return fmt.Errorf("%w; `make site` installs it", err)
	}
	stage, err := os.MkdirTemp("", "postsel-site")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(stage)) }()
	source, kernel := filepath.Join(stage, "source"), filepath.Join(stage, "kernel")
	if err := copyContents(filepath.Join(source, "files"), extra); err != nil {
		return err
	}
	if err := run(".", nil, "npm", "--prefix", "web", "run", "--silent", "build"); err != nil {
		return err
	}
	version, err := buildKernel(kernel, stage)
	if err != nil {
		return err
	}
	if err := buildLite(out, source, version, lite); err != nil {
		return err
	}
	licences := filepath.Join(out, "licenses")
	return errors.Join(
		os.CopyFS(filepath.Join(out, "kernel", version), os.DirFS(kernel)),
		copyLicences(licences, ".", wasmPackage, wasmEnvironment()),
		copyFile(filepath.Join(licences, "postsel", "LICENSE"), "LICENSE"),
		copyFile(filepath.Join(licences, "postsel", "data", "COPYING"), "data/COPYING"),
		copyFile(filepath.Join(licences, "brotli-dec-wasm", "LICENSE"), "web/node_modules/brotli-dec-wasm/LICENSE-MIT.txt"),
		// GitHub Pages would otherwise leave out some of JupyterLite's files.
		os.WriteFile(filepath.Join(out, ".nojekyll"), nil, 0o644),
	)
}

func wasmEnvironment() []string {
	return append(os.Environ(), "CGO_ENABLED=0", "GOOS=js", "GOARCH=wasm")
}

// buildKernel writes the worker's files to dir. It returns their checksum, which
// names their folder on the site, so that no browser mixes two versions.
func buildKernel(dir, scratch string) (version string, err error) {
	wasm := filepath.Join(scratch, "kernel.wasm")
	if err := run(".", wasmEnvironment(), "go", "build", "-buildvcs=auto", "-trimpath", "-ldflags=-s -w", "-o", wasm, wasmPackage); err != nil {
		return "", err
	}
	goRoot, err := exec.Command("go", "env", "GOROOT").Output()
	if err != nil {
		return "", err
	}
	err = errors.Join(
		copyFile(filepath.Join(dir, "wasm_exec.js"), filepath.Join(strings.TrimSpace(string(goRoot)), "lib", "wasm", "wasm_exec.js")),
		copyFile(filepath.Join(dir, "worker.js"), "web/build/worker.js"),
		run(".", nil, "npm", "--prefix", "web", "run", "--silent", "compress", "--", wasm, filepath.Join(dir, kernelFile)),
	)
	if err != nil {
		return "", err
	}
	var all []byte
	for _, name := range []string{"wasm_exec.js", "worker.js", kernelFile} {
		content, err := os.ReadFile(filepath.Join(dir, name))
		if err != nil {
			return "", err
		}
		all = append(all, content...)
	}
	fmt.Printf("The kernel is a download of %.1f MB.\n", float64(len(all))/1e6)
	return fmt.Sprintf("%.6x", sha256.Sum256(all)), nil
}

// buildLite writes JupyterLite to out, with the files in source. lite is the
// program jupyter-lite, whose environment also has the widgets.
func buildLite(out, source, version, lite string) error {
	config, err := os.ReadFile(filepath.Join("web", "site", siteConfig))
	err = errors.Join(err,
		os.WriteFile(filepath.Join(source, siteConfig), bytes.ReplaceAll(config, []byte("VERSION"), []byte(version)), 0o644),
		copyFile(filepath.Join(source, "overrides.json"), "web/site/overrides.json"),
		os.CopyFS(filepath.Join(source, "extension"), os.DirFS("web/build/extension")),
	)
	if err != nil {
		return err
	}
	if err := os.RemoveAll(out); err != nil {
		return err
	}
	widgets := filepath.Join(filepath.Dir(lite), "..", "share", "jupyter", "labextensions", "@jupyter-widgets", "jupyterlab-manager")
	return run(source, nil, lite, "build", "--output-dir", out, "--apps", "lab", "--no-sourcemaps", "--ignore-sys-prefix",
		"--LiteBuildConfig.federated_extensions=extension", "--LiteBuildConfig.federated_extensions="+widgets)
}

// copyContents writes what the site's file browser starts with. A file in extra
// replaces the notebook of its name, and hidden files are left out.
func copyContents(dir, extra string) error {
	sources := []fs.FS{notebooks.Files}
	if extra != "" {
		if info, err := os.Stat(extra); err != nil || !info.IsDir() {
			return fmt.Errorf("%s is not a folder; FILES names the folder with your own notebooks and data", extra)
		}
		sources = append(sources, os.DirFS(extra))
	}
	for _, source := range sources {
		err := fs.WalkDir(source, ".", func(path string, entry fs.DirEntry, err error) error {
			switch {
			case err != nil:
				return err
			case path != "." && strings.HasPrefix(entry.Name(), "."):
				if entry.IsDir() {
					return fs.SkipDir
				}
				return nil
			case entry.IsDir():
				return os.MkdirAll(filepath.Join(dir, path), 0o755)
			}
			content, err := fs.ReadFile(source, path)
			if err == nil && filepath.Ext(path) == ".ipynb" {
				content, err = trust(content)
			}
			if err != nil {
				return fmt.Errorf("cannot add %s to the site: %w", path, err)
			}
			return os.WriteFile(filepath.Join(dir, path), content, 0o644)
		})
		if err != nil {
			return err
		}
	}
	return nil
}

// trust marks a notebook's outputs as trusted, as Jupyter's server does for a
// signed one. They come from the site itself, which the visitor already runs.
func trust(content []byte) ([]byte, error) {
	var notebook map[string]any
	if err := json.Unmarshal(content, &notebook); err != nil {
		return nil, err
	}
	cells, _ := notebook["cells"].([]any)
	for _, c := range cells {
		cell, _ := c.(map[string]any)
		if metadata, ok := cell["metadata"].(map[string]any); ok && cell["cell_type"] == "code" {
			metadata["trusted"] = true
		}
	}
	return json.Marshal(notebook)
}

// run runs a program in dir, and shows what it printed only if it fails.
func run(dir string, env []string, program string, args ...string) error {
	cmd := exec.Command(program, args...)
	cmd.Dir, cmd.Env = dir, env
	if printed, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", cmd, err, printed)
	}
	return nil
}
