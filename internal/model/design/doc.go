// Package design turns a formula and a table into the columns of a model.
package design
