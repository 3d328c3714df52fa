package framingham

import (
	"errors"
	"math"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/internal/dev/loopback"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
)

// TestMain keeps the example off the network.
func TestMain(m *testing.M) {
	loopback.Run(m, &published.URL)
}

func emptyMachine(t *testing.T) {
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "POSTSEL_DATA"} {
		t.Setenv(name, t.TempDir())
	}
}

func floats(t *testing.T, f *frame.Frame, name string) []float64 {
	t.Helper()
	c, err := f.Column(name)
	if err != nil {
		t.Fatal(err)
	}
	return c.Floats()
}

func TestRealDataAgreeWithR(t *testing.T) {
	testenv.Data(t, published.Path)
	visits, err := Load(t.Context(), Options{AllowSimulated: true})
	if err != nil || visits.Len() != 1044 || visits.Label() != "" {
		t.Fatal(visits.Describe(), err)
	}
	// Means and sds in R, after the transform in Load's comment.
	for name, want := range map[string][2]float64{
		"y": {0, 0.459486181348}, "age": {-0, 1}, "time": {-0.020498084291, 0.345358680801}, "age_years": {42.4731800766, 7.89287389572},
	} {
		if mean, sd := stat.MeanStdDev(floats(t, visits, name), nil); !(math.Abs(mean-want[0])+math.Abs(sd-want[1]) < 1e-9) {
			t.Errorf("%s has mean %v and sd %v, want %v", name, mean, sd, want)
		}
	}
}

func TestDownloadsAgainstThePinnedChecksum(t *testing.T) {
	path := testenv.Data(t, published.Path)
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { http.ServeFile(w, r, path) }))
	defer server.Close()
	defer func(url string) { published.URL = url }(published.URL)
	published.URL = server.URL
	emptyMachine(t)
	t.Setenv("POSTSEL_OFFLINE", "")
	if visits, err := Load(t.Context(), Options{}); err != nil || visits.Len() != 1044 || visits.Label() != "" {
		t.Errorf("got %d rows, label %q, %v", visits.Len(), visits.Label(), err)
	}
}

func TestStandInOnlyWhenAsked(t *testing.T) {
	emptyMachine(t)
	if _, err := Load(t.Context(), Options{}); err == nil || !strings.Contains(err.Error(), published.URL) {
		t.Errorf("got %v, want the address to download", err)
	}
	var draws [][]float64
	for _, seed := range []int{1, 1, 2} {
		visits, err := Load(t.Context(), Options{AllowSimulated: true, Seed: seed})
		noisy, noiseErr := AddNoise(visits, 1, seed)
		if err != nil || noiseErr != nil || noisy.Label() != "Simulated data" {
			t.Fatal(noisy.Label(), err, noiseErr)
		}
		draws = append(draws, floats(t, visits, "y"))
	}
	if !slices.Equal(draws[0], draws[1]) || slices.Equal(draws[0], draws[2]) {
		t.Error("the seed does not decide the stand-in")
	}
}

func TestAnotherFileIsNotPassedOffAsTheRealOne(t *testing.T) {
	emptyMachine(t)
	load := func(text string) (*frame.Frame, error) {
		path := filepath.Join(os.Getenv("POSTSEL_DATA"), published.Path)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte(text), 0o644)); err != nil {
			t.Fatal(err)
		}
		return Load(t.Context(), Options{AllowSimulated: true})
	}
	if visits, err := load("newid,ID,cholst,sex,age,year\n1,1,1,0,1,0\n2,2,2,1,2,0\n"); !strings.Contains(visits.Label(), "Not the published") {
		t.Error(visits, err)
	}
	if _, err := load("a,b\n1,2\n"); err == nil || !strings.Contains(err.Error(), "replace or remove") {
		t.Errorf("got %v", err)
	}
}

func TestNoise(t *testing.T) {
	const n = 40_000 // the standard error of each moment is about 0.005
	base, _ := frame.New(frame.Numbers("y", make([]float64, n)))
	three, err := AddNoise(base, 3, 1)
	if err != nil {
		t.Fatal(err)
	}
	for j := range 3 {
		x, next := floats(t, three, noiseName(j)), floats(t, three, noiseName((j+1)%3))
		mean, sd := stat.MeanStdDev(x, nil)
		if r := stat.Correlation(x, next, nil); !(max(math.Abs(mean), math.Abs(sd-1), math.Abs(r-0.3)) < 0.02) {
			t.Errorf("%s has mean %v, sd %v and correlation %v", noiseName(j), mean, sd, r)
		}
	}
	if two, _ := AddNoise(base, 2, 1); !slices.Equal(floats(t, two, "x2"), floats(t, three, "x2")) {
		t.Error("a third covariate changed the second")
	}
	for k, data := range map[int]*frame.Frame{-1: base, 1: three, 2: nil} {
		if _, err := AddNoise(data, k, 1); err == nil {
			t.Errorf("case %d: no error", k)
		}
	}
}
