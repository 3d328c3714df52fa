// Package compare makes likelihood-ratio tests: between given models, and of
// each part of one model's random structure. It checks that one model is a
// special case of the other, since the test has no meaning otherwise.
package compare
