// Tillhook emulates the webhook APIs of five commerce platforms, and catches and shows any HTTP
// request. Run it without arguments to serve, or see "tillhook --help".
package main

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"github.com/tillhook/tillhook/internal/api"
)

// The exit codes, besides 0.
const (
	exitFailure     = 1
	exitMisuse      = 2
	exitInterrupted = 128 + int(syscall.SIGINT)
)

// exitCode is an error that has been reported already.
type exitCode int

func (c exitCode) Error() string { return fmt.Sprint("exit status ", int(c)) }

func main() { os.Exit(run(os.Args[1:])) }

func run(args []string) int {
	c := &cli{out: newPrinter(os.Stdout), err: newPrinter(os.Stderr)}
	surviveClosedPipes()
	ctx := c.untilInterrupted()
	defer c.close()
	root := c.command()
	root.SetArgs(args)
	err := root.ExecuteContext(ctx)
	if err == nil {
		return 0
	}
	if code, ok := errors.AsType[exitCode](err); ok {
		return int(code)
	}
	if ctx.Err() != nil {
		return exitInterrupted
	}
	c.err.block(c.err.paint(red, "tillhook: "), "", strings.TrimSpace(err.Error()))
	if refusal, ok := errors.AsType[*api.Error](err); ok && refusal.Status == http.StatusBadRequest {
		return exitMisuse
	}
	return exitFailure
}

// surviveClosedPipes makes a write to a closed pipe an error instead of the end of the process.
// Ignoring the signal would do that too, but children would inherit it.
func surviveClosedPipes() { signal.Notify(make(chan os.Signal, 1), syscall.SIGPIPE) }

// untilInterrupted returns a context that the first Ctrl-C or SIGTERM ends. The second ends the
// process, whatever it is doing, unless a child is running: then the signals are the child's.
func (c *cli) untilInterrupted() context.Context {
	ctx, cancel := context.WithCancel(context.Background())
	c.interrupts = make(chan os.Signal, 2)
	signal.Notify(c.interrupts, os.Interrupt, syscall.SIGTERM)
	go func() {
		for range c.interrupts {
			if ctx.Err() != nil && !c.supervising.Load() {
				os.Exit(exitInterrupted)
			}
			cancel()
		}
	}()
	return ctx
}
