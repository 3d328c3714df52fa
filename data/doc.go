// Package data holds small real data sets that need no download.
//
// They come from R packages and keep those packages' licence, the GNU General
// Public License, version 2.
package data
