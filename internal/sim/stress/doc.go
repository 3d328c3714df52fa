// Package stress simulates designs that the papers avoid: few clusters, unequal
// ones, crossed and nested factors, random slopes and skewed errors.
package stress
