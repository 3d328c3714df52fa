package cell

import (
	"math"
	"strconv"
	"time"
)

const secondsPerDay = 24 * 60 * 60

// AppendNumber appends the shortest text that reads back as x.
func AppendNumber(b []byte, x float64) []byte {
	switch size := math.Abs(x); {
	case size < 1<<53 && x == float64(int64(x)):
		return strconv.AppendInt(b, int64(x), 10)
	case math.IsInf(x, 1):
		return append(b, "Inf"...)
	case size < 1e-5 || size >= 1<<53:
		return strconv.AppendFloat(b, x, 'e', -1, 64)
	}
	return strconv.AppendFloat(b, x, 'f', -1, 64)
}

// Days counts the days from 1 January 1970 to t, as R's dates do.
func Days(t time.Time) float64 {
	return (float64(t.Unix()) + float64(t.Nanosecond())/1e9) / secondsPerDay
}

// AppendDate appends a count of days in ISO 8601, with the time unless it is midnight.
func AppendDate(b []byte, days float64) []byte {
	t := time.UnixMilli(int64(math.Round(days * secondsPerDay * 1000))).UTC()
	if days == math.Floor(days) {
		return t.AppendFormat(b, time.DateOnly)
	}
	return t.AppendFormat(b, time.DateTime+".999")
}
