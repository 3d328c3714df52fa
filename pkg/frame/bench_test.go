package frame_test

import (
	"fmt"
	"io"
	"math/rand/v2"
	"path/filepath"
	"runtime"
	"strconv"
	"testing"

	"github.com/postsel-go/postsel/internal/sys/atomicfile"
	"github.com/postsel-go/postsel/pkg/frame"
)

// numericFile writes row by row, so that it adds nothing to the peak of memory.
func numericFile(b *testing.B, rows, columns int) string {
	path := filepath.Join(b.TempDir(), "numbers.csv")
	random := rand.New(rand.NewPCG(1, 1))
	err := atomicfile.Write(path, func(w io.Writer) (err error) {
		line := []byte("id")
		for j := 1; j < columns; j++ {
			line = fmt.Append(line, ",x", j)
		}
		for i := 0; i <= rows && err == nil; i++ {
			_, err = w.Write(append(line, '\n'))
			line = strconv.AppendInt(line[:0], int64(i/10), 10)
			for range columns - 1 {
				line = strconv.AppendFloat(append(line, ','), random.NormFloat64(), 'g', 8, 64)
			}
		}
		return err
	})
	if err != nil {
		b.Fatal(err)
	}
	return path
}

// BenchmarkRead reports as peak-MB all that the process has taken from the system.
func BenchmarkRead(b *testing.B) {
	for _, size := range [][2]int{{200, 8}, {100_000, 20}, {1_000_000, 20}} {
		b.Run(fmt.Sprintf("%dx%d", size[0], size[1]), func(b *testing.B) {
			path := numericFile(b, size[0], size[1])
			for b.Loop() {
				if f, err := frame.Read(path); err != nil || f.Len() != size[0] {
					b.Fatal(f.Len(), err)
				}
			}
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(float64(memory.Sys)/1e6, "peak-MB")
		})
	}
}

func BenchmarkLevels(b *testing.B) {
	numbers, texts := make([]float64, 1000), make([]string, 1000)
	for i := range numbers {
		numbers[i], texts[i] = float64(i/5+1), fmt.Sprint("s", i/5)
	}
	for _, c := range []frame.Column{frame.Numbers("numbers", numbers), frame.Texts("texts", texts)} {
		b.Run(c.Name(), func(b *testing.B) {
			for b.Loop() {
				c.Levels()
			}
		})
	}
}
