package fetch

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/sys/atomicfile"
)

// declared is complete once the packages are initialised.
var declared []File

// Declare lists a file among those that All returns. Call it only to initialise a package-level variable.
func Declare(f File) File {
	declared = append(declared, f)
	return f
}

// All returns the files of all the linked case studies, by path.
func All() []File {
	return slices.SortedFunc(slices.Values(declared), func(a, b File) int { return strings.Compare(a.Path, b.Path) })
}

// Stored reports whether the file can be loaded without a download.
func (f File) Stored() bool {
	own, cache := folders()
	if _, found, _ := read(own, f.Path); found {
		return true
	}
	if _, found, _ := read(cache, f.Path); found && f.Prepare != nil {
		return true
	}
	_, absent := f.copies(own, cache)
	return len(absent) == 0
}

// Save writes a file's content into a folder that can then be named in POSTSEL_DATA.
func Save(folder, path string, content []byte) error {
	path = filepath.Join(folder, filepath.FromSlash(path))
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		return fmt.Errorf("cannot make the folder for %s: %w", path, err)
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(content)
		return err
	})
}
