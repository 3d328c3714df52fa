//go:build !js

package kernel

import (
	"context"
	"os"
	"os/signal"
	"syscall"

	"github.com/postsel-go/postsel/internal/notebook/jupyter"
)

// Run serves the front ends named in a connection file, until one asks for a
// shutdown, Jupyter dies or ctx ends. Meanwhile it owns os.Stdout, os.Stderr
// and the interrupt signal.
func Run(ctx context.Context, connectionFile string) error {
	connection, err := jupyter.ReadConnection(connectionFile)
	if err != nil {
		return err
	}
	logger := newLogger()
	k, stopKernel, err := start()
	if err != nil {
		return err
	}
	defer stopKernel()

	interrupts := make(chan os.Signal, 1)
	signal.Notify(interrupts, os.Interrupt)
	defer signal.Stop(interrupts)
	server, err := jupyter.Listen(connection, k, logger)
	if err != nil {
		return err
	}

	ctx, stop := signal.NotifyContext(ctx, syscall.SIGTERM)
	defer stop()
	go watchParent(ctx, stop)
	go func() {
		for {
			select {
			case <-interrupts:
				server.Interrupt()
			case <-ctx.Done():
				return
			}
		}
	}()
	server.Serve(ctx)
	return nil
}
