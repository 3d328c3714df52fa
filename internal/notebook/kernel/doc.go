// Package kernel is the Jupyter kernel: it joins the wire protocol to the Go interpreter.
package kernel
