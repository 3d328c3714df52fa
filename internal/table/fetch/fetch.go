package fetch

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/postsel-go/postsel/internal/sys/progress"
)

// ErrUnavailable means that the data are not on this machine and could not be
// downloaded. It is the only error that justifies a simulated stand-in.
var ErrUnavailable = errors.New("the data are not on this machine")

// Original is a published file, pinned by its checksum.
type Original struct {
	// Path is its place under $POSTSEL_DATA and the cache, with forward slashes.
	Path   string
	URL    string
	SHA256 string
}

// File is what a case study reads.
type File struct {
	// Path is its place under $POSTSEL_DATA and the cache, with forward slashes.
	Path      string
	Originals []Original
	// Prepare makes the file from the contents of Originals, in their order.
	// It is nil if the file is its only original. Only originals are cached, so
	// a change to Prepare leaves nothing stale behind.
	Prepare func(ctx context.Context, originals [][]byte) ([]byte, error)
}

// File returns the file that is this original as it was published.
func (o Original) File() File { return File{Path: o.Path, Originals: []Original{o}} }

// Content is a file that has been found.
type Content struct {
	Bytes []byte
	// Altered marks a file under $POSTSEL_DATA that should equal its original but does not.
	Altered bool
}

// Load returns the file from the first place that has it.
func (f File) Load(ctx context.Context) (Content, error) {
	if err := ctx.Err(); err != nil {
		return Content{}, err
	}
	if f.Prepare == nil && len(f.Originals) != 1 {
		return Content{}, fmt.Errorf("%s has %d originals and no step that prepares it", f.Path, len(f.Originals))
	}
	own, cache := folders()
	places := []string{own}
	if f.Prepare != nil {
		places = append(places, cache)
	}
	for _, dir := range places {
		content, found, err := read(dir, f.Path)
		if found || err != nil {
			return Content{content, found && f.Prepare == nil && !f.Originals[0].matches(content)}, err
		}
	}
	originals, err := f.gather(ctx, own, cache)
	if err != nil {
		return Content{}, err
	}
	if f.Prepare == nil {
		return Content{Bytes: originals[0]}, nil
	}
	content, err := f.Prepare(ctx, originals)
	if err != nil {
		return Content{}, fmt.Errorf("cannot prepare %s: %w", f.Path, err)
	}
	return Content{Bytes: content}, nil
}

// folders returns $POSTSEL_DATA and the cache. Either is "" if there is none.
func folders() (own, cache string) {
	if dir, err := os.UserCacheDir(); err == nil {
		cache = filepath.Join(dir, "postsel")
	}
	return os.Getenv("POSTSEL_DATA"), cache
}

// Offline reports whether POSTSEL_OFFLINE forbids downloads.
func Offline() bool {
	return !slices.Contains([]string{"", "0", "false"}, os.Getenv("POSTSEL_OFFLINE"))
}

func read(dir, path string) (content []byte, found bool, err error) {
	if dir == "" {
		return nil, false, nil
	}
	content, err = os.ReadFile(filepath.Join(dir, filepath.FromSlash(path)))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, false, nil
	}
	return content, err == nil, err
}

func (o Original) matches(content []byte) bool {
	return fmt.Sprintf("%x", sha256.Sum256(content)) == o.SHA256
}

// copies returns the originals that are on this machine, and the places of those that have no true copy.
func (f File) copies(own, cache string) (contents [][]byte, absent []int) {
	contents = make([][]byte, len(f.Originals))
	for k, o := range f.Originals {
		if !slices.ContainsFunc([]string{own, cache}, func(dir string) bool {
			contents[k], _, _ = read(dir, o.Path) // an unreadable copy is as good as none
			return o.matches(contents[k])
		}) {
			absent = append(absent, k)
		}
	}
	return contents, absent
}

// gather returns all originals, and downloads those of which there is no true copy.
func (f File) gather(ctx context.Context, own, cache string) ([][]byte, error) {
	contents, absent := f.copies(own, cache)
	if len(absent) == 0 {
		return contents, nil
	}
	if Offline() {
		return nil, f.unavailable(absent, "POSTSEL_OFFLINE forbids a download", "Unset it", own, cache)
	}
	ctx, task := progress.Start(ctx, "Downloading data", len(absent))
	defer task.Finish()
	for done, k := range absent {
		var err error
		contents[k], err = standardRetries.download(ctx, f.Originals[k])
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		if err != nil {
			remedy := "Check the connection"
			if _, busy := errors.AsType[*busyError](err); busy {
				remedy = "Wait a while"
			}
			return nil, f.unavailable(absent[done:], fmt.Sprintf("the download failed: %v", err), remedy, own, cache)
		}
		store(cache, f.Originals[k].Path, contents[k])
		task.Step()
	}
	return contents, nil
}

// store caches a download if it can. A read-only home must not stop the analysis.
func store(cache, path string, content []byte) {
	if cache != "" {
		_ = Save(cache, path, content)
	}
}

// unavailableError is ErrUnavailable, with its cause and the first step of the remedy.
type unavailableError struct {
	error
	cause, remedy string
}

func (e *unavailableError) Unwrap() error { return e.error }

func (f File) unavailable(absent []int, cause, remedy, own, cache string) error {
	var steps bytes.Buffer
	for _, k := range absent {
		fmt.Fprintf(&steps, "\n  %s\n    as %s", f.Originals[k].URL, f.Originals[k].Path)
	}
	place := "a folder that you name in POSTSEL_DATA"
	if own != "" {
		place = own + " (POSTSEL_DATA)"
	} else if cache != "" {
		place = cache + ", or " + place
	}
	err := fmt.Errorf("%s: %w, and %s. %s, or save the following under %s:%s", f.Path, ErrUnavailable, cause, remedy, place, &steps)
	return &unavailableError{err, cause, remedy}
}
