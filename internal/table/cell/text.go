package cell

import (
	"slices"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"
)

// Trim removes padding: spaces of any kind, NULs and byte-order marks.
func Trim(s string) string {
	if s == "" || isGraphicASCII(s[0]) && isGraphicASCII(s[len(s)-1]) {
		return s
	}
	return strings.TrimFunc(s, func(r rune) bool {
		return unicode.IsSpace(r) || r == 0 || r == '\x1a' || r == '\ufeff' || r == '\u200b'
	})
}

func isGraphicASCII(b byte) bool { return b > ' ' && b < utf8.RuneSelf }

// IsMissing reports whether s is one of the usual ways to write a missing value.
func IsMissing(s string) bool {
	switch s {
	case "", "NA", "N/A", "n/a", "NaN", "nan", ".", "<NA>", "NULL":
		return true
	}
	return IsError(s)
}

// errorValues are those of Excel in English, German, French, Spanish, Italian,
// Dutch and Portuguese, and of Google Sheets.
var errorValues = strings.Fields(`#N/A #NULL! #DIV/0! #VALUE! #REF! #NAME? #NUM! #SPILL! #CALC! #FIELD! #BLOCKED! #CONNECT!
	#BUSY! #UNKNOWN! #PYTHON! #GETTING_DATA #ERROR! #NV #WERT! #BEZUG! #ZAHL! #VALEUR! #NOM? #NOMBRE! #NUL!
	#N/D #¡NULO! #¡DIV/0! #¡VALOR! #¡REF! #¿NOMBRE? #¡NUM! #VALORE! #RIF! #NOME? #NULLO!
	#N/B #DEEL/0! #WAARDE! #VERW! #NAAM? #GETAL! #LEEG! #VALOR! #NÚM! #NULO!`)

// IsError reports whether s is what a spreadsheet shows for a formula that
// failed, or for a number too wide for its column. LibreOffice writes Err:502.
func IsError(s string) bool {
	if len(s) >= 3 && s[0] == '#' {
		return slices.Contains(errorValues, s) || strings.Trim(s, "#") == ""
	}
	return len(s) == len("Err:502") && strings.HasPrefix(s, "Err:") && skipDigits(s, len("Err:")) == len(s)
}

// Quote shows text from a file in a message, cut short if it is long.
func Quote(s string) string {
	const most = 60
	count := 0
	for i := range s {
		if count++; count > most {
			return strconv.Quote(s[:i] + "…")
		}
	}
	return strconv.Quote(s)
}

// CSV returns text as a field of a CSV file. Text that a spreadsheet would run
// as a formula gets a leading apostrophe, which Unguard removes. Every possible
// separator is quoted, since spreadsheets choose theirs by the user's locale.
func CSV(s string) string {
	if startsFormula(s) {
		s = "'" + s
	}
	if strings.ContainsAny(s, ",;|\t \"\r\n") {
		return `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return s
}

// Unguard removes the apostrophe that CSV puts before a would-be formula.
func Unguard(s string) string {
	if rest, ok := strings.CutPrefix(s, "'"); ok && startsFormula(rest) {
		return rest
	}
	return s
}

// startsFormula looks past apostrophes, so that guarding can be undone.
func startsFormula(s string) bool {
	first, _ := utf8.DecodeRuneInString(Trim(strings.TrimLeft(s, "'")))
	return strings.ContainsRune("=+-@＝＋－＠", first)
}
