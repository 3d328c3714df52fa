// Package atomicfile replaces files so that a failed write leaves the old one whole.
package atomicfile
