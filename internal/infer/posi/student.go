package posi

import "github.com/postsel-go/postsel/internal/model/linear"

// StudentTail is Tail for a simulated law of t statistics that share one estimate of the
// variance. R²/r then has an F distribution. For contrasts with a control, this is Dunnett's test.
func (l *Law) StudentTail(t, df float64) (tail float64) {
	df, rank := min(df, 1e7), float64(l.rank)
	for _, b := range l.drawn {
		tail += b.share * linear.FTail(t*t/(rank*b.cosine*b.cosine), rank, df)
	}
	one := linear.FTail(t*t, 1, df)
	return min(1, l.count*one, max(one, farTail, tail))
}
