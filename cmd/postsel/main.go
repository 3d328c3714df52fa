package main

import (
	"context"
	"os"
	"runtime"
)

func main() {
	// The ballast is never touched, so it takes no memory. It counts as heap, though,
	// which spares an analysis a garbage collection for every 4 MB of short-lived fits.
	ballast := make([]byte, 32<<20)
	status := run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr)
	runtime.KeepAlive(ballast)
	os.Exit(status)
}
