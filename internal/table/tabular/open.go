package tabular

import (
	"bytes"
	"compress/gzip"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/postsel-go/postsel/internal/report/suggest"
)

const (
	gzipMagic = "\x1f\x8b"
	zipMagic  = "PK\x03\x04"
	// parquetMagic includes the first byte of the header that follows, so that a column called PAR1 is not taken for it.
	parquetMagic = "PAR1\x15"
)

// foreign names the formats that users may try but that are not read.
var foreign = []struct{ magic, name string }{
	{"\xd0\xcf\x11\xe0", "an old xls workbook, or one with a password"},
	{"%PDF-", "a PDF document"},
	{"$FL2@", "an SPSS file"},
	{"<stata_dta>", "a Stata file"},
	{"RDX2\n", "an R data file"},
	{"RDX3\n", "an R data file"},
	{"X\n\x00\x00\x00", "an R data file"},
	{"\xfd7zXZ", "compressed with xz"},
	{"BZh91AY", "compressed with bzip2"},
	{"<!DOCTYPE", "a web page"},
	{"<!doctype", "a web page"},
	{"<html", "a web page"},
	{"<?xml", "an XML document"},
	{"{\"", "a JSON document"},
	{"[{", "a JSON document"},
	{gzipMagic, "compressed twice"},
}

const saveAs = "save the table as CSV, xlsx or Parquet"

// open returns the file, and its name for messages.
func open(path string) (string, io.ReadCloser, error) {
	switch {
	case path == "-":
		return "standard input", io.NopCloser(os.Stdin), nil
	case path == "":
		return "", nil, errors.New("the file's name is empty")
	case strings.HasPrefix(path, "http://") || strings.HasPrefix(path, "https://"):
		return "", nil, fmt.Errorf("%s is a web address; download the file and give its path", path)
	}
	if rest, ok := strings.CutPrefix(path, "~/"); ok {
		if home, err := os.UserHomeDir(); err == nil {
			path = filepath.Join(home, rest)
		}
	}
	file, err := os.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return "", nil, fmt.Errorf("%s: %w%s", path, fs.ErrNotExist, neighbours(path))
	}
	return path, file, err
}

// neighbours helps with a mistyped name or an unexpected working folder.
func neighbours(path string) string {
	dir, err := filepath.Abs(filepath.Dir(path))
	if err != nil {
		return ""
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		return ", nor does the folder " + dir
	}
	var names []string
	for _, entry := range entries {
		if strings.EqualFold(filepath.Ext(entry.Name()), filepath.Ext(path)) {
			names = append(names, entry.Name())
		}
	}
	if len(names) == 0 {
		return " in " + dir
	}
	return " in " + dir + "; " + suggest.Hint(filepath.Base(path), names)
}

// unpack returns the content, out of its gzip if it has one, in a form that can
// be read more than once.
func (l limits) unpack(r io.Reader, temporary *spool) (*io.SectionReader, error) {
	content, err := l.stored(r, temporary)
	if err != nil {
		return nil, err
	}
	if content.Size() > l.fileBytes {
		return nil, tooLarge("it holds", l.fileBytes)
	}
	if startsWith(content, gzipMagic) {
		if content, err = l.gunzip(content, temporary); err != nil {
			return nil, err
		}
	}
	for _, format := range foreign {
		if startsWith(content, format.magic) {
			return nil, fmt.Errorf("it is %s; %s", format.name, saveAs)
		}
	}
	return content, nil
}

func (l limits) stored(r io.Reader, temporary *spool) (*io.SectionReader, error) {
	if file, ok := r.(*os.File); ok {
		info, err := file.Stat()
		if err != nil {
			return nil, err
		}
		if info.IsDir() {
			return nil, errors.New("it is a folder; name a file in it")
		}
		if at, err := file.Seek(0, io.SeekCurrent); err == nil && info.Mode().IsRegular() && info.Size() > at {
			return io.NewSectionReader(file, at, info.Size()-at), nil
		}
	}
	return temporary.keep(io.LimitReader(r, l.fileBytes+1))
}

func (l limits) gunzip(packed *io.SectionReader, temporary *spool) (*io.SectionReader, error) {
	const damaged = "its gzip compression is damaged or cut short (%w); copy the file again"
	r, err := gzip.NewReader(fromStart(packed))
	if err != nil {
		return nil, fmt.Errorf(damaged, err)
	}
	// Measuring first keeps a file that unpacks without end from filling the disk.
	n, err := io.Copy(io.Discard, io.LimitReader(r, l.fileBytes+1))
	if err != nil {
		return nil, fmt.Errorf(damaged, err)
	}
	if n > l.fileBytes {
		return nil, tooLarge("it unpacks to", l.fileBytes)
	}
	if err := r.Reset(fromStart(packed)); err != nil {
		return nil, fmt.Errorf(damaged, err)
	}
	return temporary.keep(io.LimitReader(r, n))
}

func fromStart(content *io.SectionReader) io.Reader {
	return io.NewSectionReader(content, 0, content.Size())
}

// first returns up to n bytes. A read error will recur in the scan, which reports it.
func first(content *io.SectionReader, n int) []byte {
	head := make([]byte, min(int64(n), content.Size()))
	n, _ = content.ReadAt(head, 0)
	return head[:n]
}

func startsWith(content *io.SectionReader, magic string) bool {
	return string(first(content, len(magic))) == magic
}

// spool holds streams: small ones in memory, large ones in temporary files.
type spool struct{ files []*os.File }

const spoolMemory = 16 << 20

func (s *spool) keep(r io.Reader) (*io.SectionReader, error) {
	head, err := io.ReadAll(io.LimitReader(r, spoolMemory))
	if err != nil {
		return nil, err
	}
	if len(head) < spoolMemory {
		return io.NewSectionReader(bytes.NewReader(head), 0, int64(len(head))), nil
	}
	file, err := os.CreateTemp("", "postsel-*")
	if err != nil {
		return nil, err
	}
	s.files = append(s.files, file)
	n, err := io.Copy(file, io.MultiReader(bytes.NewReader(head), r))
	return io.NewSectionReader(file, 0, n), err
}

func (s *spool) remove() {
	for _, file := range s.files {
		_, _ = file.Close(), os.Remove(file.Name())
	}
}
