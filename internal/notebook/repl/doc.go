// Package repl runs the cells of a Go notebook on the interpreter ixgo.
//
// Each cell is compiled as a main package of its own, with those declarations
// of earlier cells that it refers to. Variables live in slots that the session
// owns, and the package reaches them through pointers. A cell is type-checked
// three times: to learn the types of its variables, to find its mistakes, and
// once more after it has been rewritten to use the slots and to be stoppable.
package repl
