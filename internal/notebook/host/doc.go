// Package host connects package nb to a running kernel, so that nb need not
// import the kernel or its dependencies.
package host
