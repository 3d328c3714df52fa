// Package review holds the simulation design and the list of methods of
// D'Alessandro and Thoresen's review of selective inference in mixed models
// (arXiv:2503.09812, section 3).
package review
