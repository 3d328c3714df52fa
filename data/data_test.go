package data_test

import (
	"fmt"
	"log"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/postsel-go/postsel/data"
)

func TestBDFAgreesWithR(t *testing.T) {
	pupils, err := data.BDF()
	if err != nil || pupils.Len() != 2287 || len(pupils.Names()) != 25 || len(pupils.Notes()) > 0 {
		t.Fatal(pupils, err)
	}
	// sapply(nlme::bdf[c("langPOST", "IQ.verb", "IQ.perf", "ses", "homework")], mean)
	for name, want := range map[string]float64{
		"lang_post": 40.9348491473546, "iq_verbal": 11.8340620900743, "iq_perf": 11.0472962396152,
		"ses": 27.8119807608220, "homework": 2.4618862702230,
	} {
		c, err := pupils.Column(name)
		if got := stat.Mean(c.Floats(), nil); err != nil || !(math.Abs(got-want) < 1e-11) {
			t.Errorf("%s has mean %v (%v), want %v", name, got, err, want)
		}
	}
	school, _ := pupils.Column("school")
	if levels, _ := school.Levels(); len(levels) != 131 {
		t.Errorf("got %d schools, want 131", len(levels))
	}
}

func ExampleClouds() {
	days, err := data.Clouds()
	if err != nil {
		log.Fatal(err)
	}
	means, err := days.Summarize([]string{"seeding"}, "n()", "mean(rainfall)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(means)
	// Output:
	// 2 rows × 3 columns
	//
	// seeding   n  mean_rainfall
	// no       12          4.172
	// yes      12          4.634
}

func TestGuImmunAgreesWithR(t *testing.T) {
	children, err := data.GuImmun()
	if err != nil || children.Len() != 2159 || len(children.Notes()) > 0 {
		t.Fatal(children, err)
	}
	for name, want := range map[string]int{"mom": 1595, "comm": 161, "ord": 4, "immun": 2} { // sapply(mlmRev::guImmun, nlevels)
		column, err := children.Column(name)
		if levels, _ := column.Levels(); err != nil || len(levels) != want {
			t.Errorf("%s has %d levels (%v), want %d", name, len(levels), err, want)
		}
	}
}
