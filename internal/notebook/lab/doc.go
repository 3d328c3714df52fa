// Package lab connects the postsel binary with the user's Jupyter: it
// sets up JupyterLab, registers the kernel, writes the notebooks, starts the
// server and reports what is missing.
package lab
