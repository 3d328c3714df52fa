package study

import (
	"encoding/json"
	"math"
	"strconv"
)

// kind says how a series is summarised. The values are part of the shard format.
type kind string

const (
	kindMean   kind = "mean"
	kindLength kind = "length"
	kindP      kind = "p"
	kindSample kind = "sample"
	kindFailed kind = "failed"

	measureFailed = "failed"
)

// series names the values that are pooled over a setting's repetitions.
type series struct {
	Method  string `json:"method"`
	Target  string `json:"target,omitempty"`
	Measure string `json:"measure"`
	Kind    kind   `json:"kind"`
}

// entry holds one repetition's values of a series.
type entry struct {
	series
	Values []number `json:"values,omitempty"`
	Error  string   `json:"error,omitempty"`
}

// record is all that one repetition leaves, and one line of a shard file.
type record struct {
	job
	Entries []entry `json:"entries"`
	// Error is what the repetition as a whole returned.
	Error string `json:"error,omitempty"`
}

// number survives JSON exactly. One that is not finite is written as a string.
type number float64

// MarshalJSON implements json.Marshaler.
func (n number) MarshalJSON() ([]byte, error) {
	if x := float64(n); math.IsInf(x, 0) || math.IsNaN(x) {
		return json.Marshal(strconv.FormatFloat(x, 'g', -1, 64))
	}
	return strconv.AppendFloat(nil, float64(n), 'g', -1, 64), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *number) UnmarshalJSON(text []byte) error {
	if len(text) > 2 && text[0] == '"' {
		text = text[1 : len(text)-1]
	}
	x, err := strconv.ParseFloat(string(text), 64)
	*n = number(x)
	return err
}
