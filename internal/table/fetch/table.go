package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"

	"github.com/postsel-go/postsel/pkg/frame"
)

// Simulated is the label of every stand-in.
const Simulated = "Simulated data"

// Table is a file that holds a case study's rows.
type Table struct {
	File File
	// Name follows "the" in messages and labels, as "Tasmania file" does.
	Name string
	// Shape checks the file's columns, and makes the documented ones of them.
	Shape func(*frame.Frame) (*frame.Frame, error)
}

// Load finds and reads the table. If it is not the published one, its label says so.
func (t Table) Load(ctx context.Context) (*frame.Frame, error) {
	if ctx == nil {
		return nil, errors.New("the context is nil; pass nb.Context() or context.Background()")
	}
	content, err := t.File.Load(ctx)
	if err != nil {
		return nil, err
	}
	file, err := frame.ReadFrom(bytes.NewReader(content.Bytes))
	var table *frame.Frame
	if err == nil {
		table, err = t.Shape(file)
	}
	if err != nil {
		return nil, fmt.Errorf("%s under POSTSEL_DATA is not the %s; replace or remove it: %w", t.File.Path, t.Name, err)
	}
	if content.Altered {
		table = table.WithLabel("Not the published " + t.Name)
	}
	return table, nil
}

// LoadOrSimulate is Load, but if that is allowed it answers ErrUnavailable with a labelled stand-in.
func (t Table) LoadOrSimulate(ctx context.Context, allowed bool, simulate func() (*frame.Frame, error)) (*frame.Frame, error) {
	table, err := t.Load(ctx)
	if allowed && errors.Is(err, ErrUnavailable) {
		table, err = simulate()
		return table.WithLabel(Simulated), err
	}
	return table, err
}
