// Package parallel runs numbered jobs on several cores.
package parallel
