// Command dist builds what is published. Run it from the root of the module.
//
// With targets such as linux/arm64, or with none for all six, it writes an
// archive and a Python wheel for each to dist/. With -site it writes the
// notebooks as a static web site instead, for which `make site` installs the tools.
package main
