package host

// Kind is a kind of live control.
type Kind int

// The kinds of control. Each one's value is a number: a choice's is the index
// of its option, a check box's is 0 or 1, and a button's counts its clicks.
const (
	Slider Kind = iota
	IntSlider
	Choice
	Checkbox
	Button
)

// Control describes a live control. Its label identifies it from one drawing to the next.
type Control struct {
	Kind                  Kind
	Label                 string
	Min, Max, Step, Start float64
	Options               []string
}

// Drawing is a function that shows something. It calls read for the value of
// each control that it wants.
type Drawing func(read func(Control) float64)
