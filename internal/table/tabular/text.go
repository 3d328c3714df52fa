package tabular

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"

	"github.com/postsel-go/postsel/internal/table/cell"
)

// textSource finds the encoding and the separator of delimited text.
func (l limits) textSource(content *io.SectionReader, options Options) (*source, error) {
	code, err := findEncoding(first(content, 1024), options.Encoding)
	if err != nil {
		return nil, err
	}
	s := &source{unit: "line", bytes: int(content.Size())}
	lines := func() *lineReader {
		r := fromStart(content)
		if code != nil {
			r = code.NewDecoder().Reader(r)
		}
		return l.newLineReader(r, content.Size(), func(line int, field string) {
			if len(s.notes) == 0 {
				s.notes = append(s.notes, advise(encodingAssumed.New("The file is not all UTF-8, so Windows-1252 was assumed: line %d has %s.",
					line, cell.Quote(field)), "If that looks wrong, name the encoding (%s).", encodingOption))
			}
		})
	}
	sample, err := lines().sample(options.HeaderLine)
	if err != nil {
		return nil, err
	}
	if len(sample) == 0 && options.HeaderLine <= 1 {
		return nil, errEmpty
	}
	if s.records, err = countLines(content); err != nil {
		return nil, err
	}
	if s.records > l.lines+1 && code == nil { // in UTF-16 other characters have the same bytes
		return nil, tooMany("lines", l.lines)
	}
	declared := declaredSeparator(sample)
	switch {
	case options.Separator != "":
		s.separator = parseSeparator(options.Separator)
	case declared != 0:
		s.separator = declared
	default:
		s.separator = findSeparator(sample)
	}
	s.quoted = quotedColumns(sample, s.separator)
	s.scan = func(visit func(record) error) error {
		r := lines()
		// Lines above a stated header are not split, so nothing in them matters.
		for r.line < options.HeaderLine-1 || r.line == 0 && declared != 0 {
			if _, ok := r.next(); !ok {
				break
			}
		}
		return r.records(s.separator, visit)
	}
	return s, nil
}

func countLines(content *io.SectionReader) (int, error) {
	r, buffer := fromStart(content), make([]byte, min(content.Size(), 1<<16))
	feeds, returns := 0, 0
	for {
		n, err := r.Read(buffer)
		feeds += bytes.Count(buffer[:n], []byte("\n"))
		returns += bytes.Count(buffer[:n], []byte("\r"))
		if errors.Is(err, io.EOF) {
			return max(feeds, returns) + 1, nil
		} else if err != nil {
			return 0, err
		}
	}
}

// findEncoding returns nil for UTF-8. A byte-order mark outranks the option.
func findEncoding(head []byte, name string) (encoding.Encoding, error) {
	var named encoding.Encoding
	if name != "" {
		var err error
		if alias, ok := map[string]string{"cp932": "shift_jis", "cp936": "gbk", "cp949": "euc-kr"}[strings.ToLower(name)]; ok {
			name = alias
		}
		if named, err = htmlindex.Get(name); err != nil {
			return nil, fmt.Errorf("the encoding %q (%s) is unknown; try a name such as "+
				"utf-8, utf-16, windows-1250, macintosh, shift_jis or gbk", name, encodingOption)
		}
	}
	var zeros [2]int
	controls := 0
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		} else if b < '\t' || b > '\r' && b < '\x1a' {
			controls++
		}
	}
	switch {
	case bytes.HasPrefix(head, []byte("\xef\xbb\xbf")):
		return nil, nil
	case bytes.HasPrefix(head, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(head, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM), nil
	case bytes.HasPrefix(head, []byte("\xff\xfe")), bytes.HasPrefix(head, []byte("\xfe\xff")):
		return unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), nil
	case named != nil && named != unicode.UTF8:
		return named, nil
	case zeros[1] > len(head)/4 && zeros[0] <= zeros[1]/8:
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), nil
	case zeros[0] > len(head)/4 && zeros[1] <= zeros[0]/8:
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM), nil
	case controls > 2+len(head)/50:
		return nil, errors.New("it is neither text nor an xlsx workbook; " + saveAs)
	}
	return nil, nil
}

// repair reads the bytes that are not UTF-8 as Windows-1252. Going by the byte
// also mends a file that was pasted together from both.
func repair(field string) (string, bool) {
	if utf8.ValidString(field) {
		return field, false
	}
	var b strings.Builder
	for field != "" {
		r, n := utf8.DecodeRuneInString(field)
		if r == utf8.RuneError && n == 1 {
			r = charmap.Windows1252.DecodeByte(field[0])
		}
		b.WriteRune(r)
		field = field[n:]
	}
	return b.String(), true
}
