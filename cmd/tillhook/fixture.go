package main

import (
	"context"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock"
)

// fixtureCommand is the other half of start() in fixtures/node. The two ship together, so it is hidden.
func (c *cli) fixtureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "fixture", Short: "Serve one test, until standard input closes", Hidden: true, Args: takes(0, 0),
		RunE: func(cmd *cobra.Command, _ []string) error { return c.serveFixture(cmd.Context()) },
	}
	c.addSettings(cmd)
	return cmd
}

// serveFixture prints the server's URL and token as a line of JSON. The test process holds the other
// end of standard input, which the system closes however that process ends. So no server outlives its test.
func (c *cli) serveFixture(ctx context.Context) error {
	options, err := c.fixtureOptions()
	if err != nil {
		return err
	}
	server, err := mock.New(options)
	if err != nil {
		return err
	}
	c.servers = append(c.servers, server)
	if err := c.out.encode(map[string]string{"url": server.URL(), "token": server.AdminToken()}, ""); err != nil {
		return err
	}
	ctx, cancel := context.WithCancel(ctx)
	go func() {
		defer cancel()
		_, _ = io.Copy(io.Discard, os.Stdin) // an error, too, means that the test is gone
	}()
	<-ctx.Done()
	return nil
}

// fixtureOptions are those of package fixtures, then a config file that is named, then the flags.
// Variables and a tillhook.yaml in the working folder are meant for the developer's own server.
func (c *cli) fixtureOptions() (mock.Options, error) {
	c.warnings = &folder{to: c.err}
	options := mock.Options{Targets: "loopback", Seed: new(int64(1)), NoTunnel: true, Logger: warningsTo(c.warnings)}
	if at := slices.IndexFunc(c.given, func(g given) bool { return g.name == "config" }); at >= 0 {
		if err := options.Load(c.given[at].value); err != nil {
			return options, err
		}
	}
	options.Addr, options.DataDir = "127.0.0.1:0", ""
	for _, g := range c.given {
		if err := g.apply(&options, g.value); err != nil {
			return options, api.Invalid("%s: %v", g.source, err)
		}
	}
	return options, nil
}
