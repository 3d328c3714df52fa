// Package frame holds tables of data, like R's data frames.
//
// Read loads a CSV, TSV, gzip or xlsx file as people save them, and Notes says
// what it made of the file. A column holds numbers, dates or text, and any
// value may be missing. Frames never change: Select, Filter, Derive, Sort,
// Join, Summarize and Longer each return a new one. In a notebook a frame
// displays as a table.
package frame
