// Package display wraps text and bytes so that a notebook shows them as HTML,
// Markdown, an image and so on. Cells can use it without an import.
package display
