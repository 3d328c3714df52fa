// Package tabular reads tables from files as people save them.
//
// A source yields records: from delimited text, a workbook or memory. The first
// records settle the layout. Then one pass stores each column as numbers or as
// words, and each column's type is settled from all that it holds.
package tabular
