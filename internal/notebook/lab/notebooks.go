package lab

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
)

// manifestName is the file that records the checksum of each notebook as it
// was written, which tells an old notebook from one that the user changed.
const manifestName = ".postsel-notebooks.json"

// DefaultDir returns the folder to work in when the user names none: the
// current one if notebooks were written to it before, else a new one below it.
func DefaultDir() string {
	if _, err := os.Stat(manifestName); err == nil {
		return "."
	}
	return "postsel-notebooks"
}

// WriteNotebooks copies to dir the notebooks that it lacks, and renews those
// that an earlier version wrote and nobody changed. It says so on notes.
func WriteNotebooks(dir string, notebooks fs.FS, notes io.Writer) error {
	if err := writeNotebooks(dir, notebooks, notes); err != nil {
		return fmt.Errorf("cannot write the notebooks: %w; name a folder that you can write to, as in `postsel lab DIR`", err)
	}
	return nil
}

func writeNotebooks(dir string, notebooks fs.FS, notes io.Writer) error {
	names, err := fs.Glob(notebooks, "*.ipynb")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return err
	}
	before := readManifest(dir)
	after := make(map[string]string)
	maps.Copy(after, before)
	for _, name := range names {
		shipped, err := fs.ReadFile(notebooks, name)
		if err != nil {
			return err
		}
		path, latest := filepath.Join(dir, name), checksum(shipped)
		verb := "Wrote"
		if _, err := os.Lstat(path); !errors.Is(err, fs.ErrNotExist) {
			// What cannot be read has the checksum of nothing, and so is kept.
			content, _ := os.ReadFile(path)
			switch checksum(content) {
			case latest:
				after[name] = latest
				continue
			case before[name]:
				verb = "Updated"
			default:
				if before[name] != latest {
					fmt.Fprintf(notes, "Kept your %s. To get this version's, rename yours and run `postsel lab` again.\n", path)
				}
				continue
			}
		}
		if err := writeWhole(path, shipped); err != nil {
			return err
		}
		after[name] = latest
		fmt.Fprintln(notes, verb, path)
	}
	if maps.Equal(before, after) {
		return nil
	}
	text, err := json.MarshalIndent(after, "", "  ")
	if err != nil {
		return err
	}
	return writeWhole(filepath.Join(dir, manifestName), append(text, '\n'))
}

// readManifest returns nil for a missing or damaged manifest. Every notebook
// then counts as the user's, which is the safe side.
func readManifest(dir string) map[string]string {
	var sums map[string]string
	text, err := os.ReadFile(filepath.Join(dir, manifestName))
	if err != nil || json.Unmarshal(text, &sums) != nil {
		return nil
	}
	return sums
}

func checksum(content []byte) string { return fmt.Sprintf("%x", sha256.Sum256(content)) }
