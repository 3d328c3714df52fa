// Package jupyter is the kernel's side of Jupyter's messaging protocol, version
// 5.3. A Server answers messages however they travel: over ZeroMQ (Listen), or
// as JSON in a browser. It knows nothing of the language that the cells are in.
package jupyter
