// Package paper writes an analysis up as a report, in Word or HTML, and its tables as xlsx.
//
//	err := paper.Report(result).Save("report.docx")
//
// The report describes the data, and gives the rule's path, the estimates with
// readable labels, the variance components, the figures, and a methods paragraph
// with every caveat.
package paper
