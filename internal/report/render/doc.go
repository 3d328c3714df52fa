// Package render lays out tables and notes as plain text, HTML, Markdown, LaTeX,
// Word and xlsx, so that every value looks the same in a terminal, a notebook and
// a paper. All strings are plain text; each format escapes them itself.
package render
