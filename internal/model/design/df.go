package design

import (
	"fmt"
	"slices"
	"strings"

	"github.com/postsel-go/postsel/internal/report/note"
)

// readDF sets KenwardRoger, and refuses it for the models that it is not derived for.
func (d *Design) readDF(*Values) error {
	option := note.Words("DF", "--df")
	switch strings.NewReplacer("–", "-", " ", "-", "_", "-").Replace(strings.ToLower(d.Options.DF)) {
	case "", "satterthwaite":
		return nil
	case "kenward-roger":
		d.KenwardRoger = true
	default:
		return fmt.Errorf(`%s is %q; use "satterthwaite" or "kenward-roger"`, option, d.Options.DF)
	}
	var obstacle string
	switch o := d.Options; {
	case d.Generalised():
		return fmt.Errorf("the method of Kenward and Roger needs a normal response; leave out %s", option)
	case o.ML:
		return fmt.Errorf("the method of Kenward and Roger needs a REML fit; leave out %s or %s", note.Words("ML", "--ml"), option)
	case o.VarianceBy != "":
		obstacle = "a residual variance for each group"
	case o.Correlation != "":
		obstacle = "serial correlation"
	case slices.ContainsFunc(d.Terms, func(t Term) bool { return t.Smooth != nil }):
		obstacle = "smooth terms"
	default:
		return nil
	}
	return fmt.Errorf("the method of Kenward and Roger is not available with %s; leave out %s, and Satterthwaite's degrees of freedom allow for that", obstacle, option)
}
