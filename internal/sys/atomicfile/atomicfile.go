package atomicfile

import (
	"bufio"
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
)

// Write gives write a new file beside path, and moves it to path once it is
// complete. An existing file keeps its permissions, and a symbolic link keeps
// pointing at it. A device or a pipe cannot be replaced, so it is written to.
func Write(path string, write func(io.Writer) error) error {
	if path == "" {
		return errors.New("cannot write a file without a name")
	}
	err := replace(path, write)
	if err == nil {
		return nil
	}
	// The temporary file's name would only puzzle the user.
	var cause *fs.PathError
	if errors.As(err, &cause) && filepath.Ext(cause.Path) == suffix {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", path, err)
}

const suffix = ".partial"

func replace(path string, write func(io.Writer) error) error {
	old, err := os.Stat(path)
	exists := err == nil
	if exists {
		if old.IsDir() {
			return errors.New("it is a folder; add a file name")
		}
		if !old.Mode().IsRegular() {
			return writeThrough(path, write)
		}
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	temporary := filepath.Join(filepath.Dir(path), "."+rand.Text()+suffix)
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("create the folder %s first: %w", filepath.Dir(path), fs.ErrNotExist)
	} else if err != nil {
		return err
	}
	// Both fail harmlessly after success. They are deferred since write may panic.
	defer func() { _, _ = file.Close(), os.Remove(temporary) }()
	if exists {
		if err := file.Chmod(old.Mode().Perm()); err != nil {
			return err
		}
	}
	if err := buffered(file, write); err != nil {
		return err
	}
	if err := errors.Join(file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(temporary, path)
}

func writeThrough(path string, write func(io.Writer) error) error {
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(buffered(file, write), file.Close())
}

func buffered(file io.Writer, write func(io.Writer) error) error {
	w := bufio.NewWriter(file)
	if err := write(w); err != nil {
		return err
	}
	return w.Flush()
}
