package seeded

import (
	"crypto/sha256"
	"encoding/binary"
	"math/rand/v2"
)

// New returns the stream for one purpose, such as "carve", and one job of it,
// such as a repetition's number. Streams that differ in any argument are
// independent, so the noise that a method adds never repeats the noise of data
// simulated with the same seed, and a job's draws do not depend on its core.
func New(seed int, purpose string, job ...int) *rand.Rand {
	key := append([]byte(purpose), 0)
	for _, n := range append([]int{seed}, job...) {
		key = binary.AppendVarint(key, int64(n))
	}
	sum := sha256.Sum256(key)
	return rand.New(rand.NewPCG(binary.LittleEndian.Uint64(sum[:]), binary.LittleEndian.Uint64(sum[8:])))
}
