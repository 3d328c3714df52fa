// Package jupyter is the kernel's side of Jupyter's messaging protocol, version
// 5.3, over ZeroMQ. It knows nothing of the language that the cells are in.
package jupyter
