// Package e2e tests the product from outside: the set-up script, and the built
// binary under real Jupyter and a real browser. It holds only tests. Those of
// the wheel, the site and the released notebooks have the build tag slow.
//
// With POSTSEL_SCREENSHOTS set to a folder, the browser tests save a picture of
// each page there.
package e2e
