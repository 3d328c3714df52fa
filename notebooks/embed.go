// Package notebooks holds the notebooks that `postsel lab` writes out.
package notebooks

import "embed"

// Files holds every notebook under its file name.
//
//go:embed *.ipynb
var Files embed.FS
