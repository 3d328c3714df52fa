package main

import (
	"context"
	"os"

	_ "github.com/postsel-go/postsel/internal/sys/ballast"
)

func main() {
	os.Exit(run(context.Background(), os.Args[1:], os.Stdin, os.Stdout, os.Stderr))
}
