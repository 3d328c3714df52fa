package inflation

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

	"github.com/postsel-go/postsel/internal/dev/loopback"
	"github.com/postsel-go/postsel/internal/dev/testenv"
	"github.com/postsel-go/postsel/pkg/frame"
)

// TestMain keeps the examples off the network.
func TestMain(m *testing.M) {
	var addresses []*string
	for i := range published.Originals {
		addresses = append(addresses, &published.Originals[i].URL)
	}
	loopback.Run(m, addresses...)
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(tb testing.TB) T {
		tb.Helper()
		if err != nil {
			tb.Fatal(err)
		}
		return value
	}
}

func emptyMachine(t *testing.T) {
	for _, name := range []string{"HOME", "XDG_CACHE_HOME", "LocalAppData", "POSTSEL_DATA"} {
		t.Setenv(name, t.TempDir())
	}
}

func TestDownloadedOriginalsGiveThePreparedPanel(t *testing.T) {
	want := must(frame.Read(testenv.Data(t, published.Path)))(t)
	server := httptest.NewServer(http.FileServer(http.Dir(testenv.Data(t, "."))))
	defer server.Close()
	pinned := slices.Clone(published.Originals)
	defer func() { published.Originals = pinned }()
	for i, o := range pinned {
		published.Originals[i].URL = server.URL + "/" + o.Path
	}
	emptyMachine(t)
	t.Setenv("POSTSEL_OFFLINE", "")
	got := must(Load(t.Context(), Options{}))(t)
	if got.Len() != 3359 || want.Len() != 3359 || got.Label() != "" || !slices.Equal(got.Names(), want.Names()) {
		t.Fatal(got.Describe())
	}
	for _, name := range header {
		a, b := must(got.Column(name))(t), must(want.Column(name))(t)
		for row := range a.Len() {
			// The last of ten digits may be rounded the other way.
			if a.Text(row) != b.Text(row) && testenv.Differs(a.Float(row), b.Float(row), 2e-9*math.Abs(b.Float(row))) {
				t.Fatalf("%s is %q in row %d, want %q", name, a.Text(row), row+1, b.Text(row))
			}
		}
	}
	t.Setenv("POSTSEL_OFFLINE", "1")
	if cached := must(Load(t.Context(), Options{}))(t); cached.Len() != got.Len() {
		t.Errorf("the cache gave %d rows", cached.Len())
	}
}

func TestStandInOnlyWhenAsked(t *testing.T) {
	emptyMachine(t)
	if _, err := Load(t.Context(), Options{}); err == nil || !strings.Contains(err.Error(), published.Originals[brent].URL) {
		t.Errorf("got %v, want the addresses to download", err)
	}
	var draws [][]float64
	for _, seed := range []int{1, 1, 2} {
		sample, account, err := Prepare(must(Load(t.Context(), Options{AllowSimulated: true, Seed: seed}))(t))
		if err != nil || sample.Label() != "Simulated data" || account.Label() != "Simulated data" {
			t.Fatal(sample.Label(), account.Label(), err)
		}
		draws = append(draws, must(sample.Column("y"))(t).Floats())
	}
	if !slices.Equal(draws[0], draws[1]) || slices.Equal(draws[0], draws[2]) {
		t.Error("the seed does not decide the stand-in")
	}
}

func TestAnotherFileIsRefused(t *testing.T) {
	emptyMachine(t)
	path := filepath.Join(os.Getenv("POSTSEL_DATA"), published.Path)
	if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o755), os.WriteFile(path, []byte("a,b\n1,2\n"), 0o644)); err != nil {
		t.Fatal(err)
	}
	if _, err := Load(t.Context(), Options{AllowSimulated: true}); err == nil || !strings.Contains(err.Error(), "replace or remove") {
		t.Errorf("got %v", err)
	}
}

func TestPrepareAccountsForEveryRow(t *testing.T) {
	read := func(text string) *frame.Frame { return must(frame.ReadFrom(strings.NewReader(text)))(t) }
	sample, account, err := Prepare(read("iso3,year,inflation,gdp_growth,debt_gdp\n" +
		"A,2000,-20,1,1\nA,2001,-10,1,1\nA,2002,500,1,900\nB,2002,2,,1\nB,2003,2,60,1\nC,2007,2,1,\n"))
	if err != nil {
		t.Fatal(err)
	}
	floats := func(f *frame.Frame, name string) []float64 { return must(f.Column(name))(t).Floats() }
	if !slices.Equal(floats(account, "rows_lost"), []float64{0, 1, 1, 1, 1, 0}) || !slices.Equal(floats(account, "countries_left"), []float64{3, 3, 3, 3, 2, 2}) {
		t.Error(account)
	}
	if y := floats(sample, "y"); testenv.Differs(y[0], math.Log(510.86), 1e-12) || !slices.Equal(floats(sample, "t"), []float64{0, 0.5}) || !math.IsNaN(floats(sample, "debt_gdp")[0]) {
		t.Error(sample)
	}
	for want, panel := range map[string]*frame.Frame{
		"has no rows":      nil,
		`no column "iso3"`: read("year,inflation\n2000,1\n"),
		"holds text":       read("iso3,year,inflation\nA,2000,high\n"),
		"would overwrite":  read("iso3,year,inflation,t\nA,2000,1,1\n"),
		"no row is left":   read("iso3,year,inflation\nA,2000,-50\n"),
	} {
		if _, _, err := Prepare(panel); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
