package cell

import "strings"

// Dictionary numbers distinct words in the order in which they appear.
// The zero value is empty and ready for use.
type Dictionary struct {
	Words []string
	codes map[string]int32
}

// Code returns the index of word in Words, adding it if need be, or -1 for "".
func (d *Dictionary) Code(word string) int32 {
	if word == "" {
		return -1
	}
	code, ok := d.codes[word]
	if !ok {
		if d.codes == nil {
			d.codes = map[string]int32{}
		}
		// The copy lets go of the line or file that word is a part of.
		word = strings.Clone(word)
		code = int32(len(d.Words))
		d.codes[word] = code
		d.Words = append(d.Words, word)
	}
	return code
}
