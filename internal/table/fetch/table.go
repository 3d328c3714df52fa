package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/postsel-go/postsel/internal/report/note"
	"github.com/postsel-go/postsel/internal/table/access"
	"github.com/postsel-go/postsel/pkg/frame"
)

// Simulated is the label of every stand-in.
const Simulated = "Simulated data"

var (
	simulatedData = note.Declare(note.Kind{
		Name:    "simulated-data",
		Meaning: "The data of a case study could not be had, so a simulated stand-in took their place. It says nothing about the real study.",
		Remedy:  "Run `postsel fetch` with a connection, or name a folder of the data in `POSTSEL_DATA`.",
	})
	dataAltered = note.Declare(note.Kind{
		Name:    "data-altered",
		Meaning: "A case study's file under `POSTSEL_DATA` differs from the published one.",
		Remedy:  "Nothing if you changed it. Otherwise remove it.",
	})
	frames = access.To[*frame.Frame, frame.Column]()
)

// StandIn labels a simulated table, and notes why the real one could not be had. That is the error of loading it.
func StandIn(table *frame.Frame, unavailable error) *frame.Frame {
	why, ok := errors.AsType[*unavailableError](unavailable)
	if !ok || table == nil {
		return table.WithLabel(Simulated)
	}
	advice := why.remedy + ", run `postsel fetch` in a terminal, and load them again. Or name a folder that has them in POSTSEL_DATA."
	if runtime.GOOS == "js" { // a browser has no terminal
		advice = why.remedy + " and load them again, or install postsel."
	}
	return frames.Noting(table.WithLabel(Simulated),
		simulatedData.New("These data are simulated, because the real ones are not on this machine and %s.", why.cause).Suggest(advice))
}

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
		table = frames.Noting(table.WithLabel("Not the published "+t.Name),
			dataAltered.New("%s under POSTSEL_DATA differs from the published file.", t.File.Path).Suggest("Remove it to get that one."))
	}
	return table, nil
}

// LoadOrSimulate is Load, but if that is allowed it answers ErrUnavailable with a labelled stand-in.
func (t Table) LoadOrSimulate(ctx context.Context, allowed bool, simulate func() (*frame.Frame, error)) (*frame.Frame, error) {
	table, err := t.Load(ctx)
	if allowed && errors.Is(err, ErrUnavailable) {
		standIn, failure := simulate()
		return StandIn(standIn, err), failure
	}
	return table, err
}
