// Package classpage writes the notebook "teaching" as one web page with no
// code, which needs no kernel, no network and no other file.
package classpage
