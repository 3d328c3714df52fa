// Package signmax maximises d'Ad over the vectors d whose entries are ±1.
package signmax
