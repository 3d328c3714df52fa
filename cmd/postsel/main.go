// Command postsel gives valid inference after model selection in linear mixed
// models, in Jupyter and on the command line. Run `postsel help` for its
// commands.
package main

import (
	"context"
	"os"
)

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
