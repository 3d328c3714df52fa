// Command dist builds the release archives in dist/. Run it from the root of
// the module, with targets such as linux/arm64, or with none for all six.
package main
