// Package seeded makes independent random streams from one seed.
package seeded
