package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	"net/http"
	"os"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/mock"
)

const urlVariable = envPrefix + "URL"

// namedURL returns the server that the user named, or "".
func (c *cli) namedURL() string { return cmp.Or(c.url, os.Getenv(urlVariable)) }

// connect finds the server: the named one, or else where "tillhook serve" would listen.
func (c *cli) connect() error {
	if c.api != nil {
		return nil
	}
	options, err := c.optionsOver(c.loadAddress)
	if err != nil {
		return err
	}
	host, port, _ := net.SplitHostPort(options.Addr)
	if host == "" || net.ParseIP(host).IsUnspecified() {
		host = "127.0.0.1"
	}
	url := strings.TrimSuffix(cmp.Or(c.namedURL(), net.JoinHostPort(host, port)), "/")
	if !strings.Contains(url, "://") {
		url = "http://" + url
	}
	if _, err := outbound.ParseURL(url); err != nil && c.namedURL() != "" {
		return api.Invalid("--url: %q is not a server's URL; write it like http://%s", url, defaultAddr)
	}
	c.api = &client.Client{URL: url, Token: options.AdminToken, Transport: &http.Transport{}} // never by way of a proxy
	return nil
}

// do calls the control API.
func (c *cli) do(ctx context.Context, method, path string, in, out any) error {
	if err := c.connect(); err != nil {
		return err
	}
	err := c.api.Do(ctx, method, path, in, out)
	if _, ok := errors.AsType[*client.Unreachable](err); ok {
		return fmt.Errorf("no Tillhook answers at %s (%w); start one with %q, or name yours with --url", c.api.URL, err, program())
	}
	return err
}

func (c *cli) get(ctx context.Context, path string, out any) error {
	return c.do(ctx, http.MethodGet, path, nil, out)
}

// slowly is do for a call that can take a while.
func (c *cli) slowly(ctx context.Context, doing, path string, in, out any) error {
	defer c.err.progress(func() string { return doing })()
	return c.do(ctx, http.MethodPost, path, in, out)
}

// advancing is slowly for a call that moves the clock. Its progress says how far that has come.
func (c *cli) advancing(ctx context.Context, doing, path string, in, out any) error {
	if err := c.connect(); err != nil {
		return err
	}
	defer c.err.progress(func() string {
		var clock api.Clock
		if c.get(ctx, "/api/clock", &clock) != nil || clock.Advancing == nil {
			return doing
		}
		a := clock.Advancing
		status := fmt.Sprintf("%s to go, %s made", api.Duration(a.To.Sub(clock.Now).Round(time.Second)), plural(a.Attempts, "attempt", "attempts"))
		if len(a.WaitingFor) > 0 {
			status += ", waiting for " + api.Brief(strings.Join(a.WaitingFor, ","))
		}
		return status
	})()
	return c.do(ctx, http.MethodPost, path, in, out)
}

// serverIsDown reports whether nothing answers where the server should be.
func (c *cli) serverIsDown(ctx context.Context) bool {
	_, down := errors.AsType[*client.Unreachable](c.get(ctx, "/api/health", nil))
	return down
}

// throwaway starts a server in memory that lasts as long as the command, and talks to that.
func (c *cli) throwaway(addr string) error {
	options, err := c.options()
	if err != nil {
		return err
	}
	options.Addr, options.DataDir, options.PublicURL = addr, "", ""
	c.warnings = &folder{to: c.err}
	options.Logger = warningsTo(c.warnings)
	server, err := mock.New(options)
	if err == nil {
		c.servers, c.api = append(c.servers, server), client.Of(server)
	}
	return err
}

// throwawaySettings are the flags of a command that starts a server when none is running.
var throwawaySettings = []string{"config", "targets", "seed", "now", "trust", "insecure"}

// refuseUnusedSettings keeps a flag for a throwaway server from being ignored in silence.
func (c *cli) refuseUnusedSettings() error {
	for _, g := range c.given {
		if g.name == "admin-token" || g.name == "config" || g.name == "catch" {
			continue
		}
		var health api.Health
		if err := c.get(context.Background(), "/api/health", &health); err != nil {
			return err
		}
		if g.name != "targets" || g.value != health.Targets {
			return api.Invalid("%s applies only when this command starts a server, but one is running at %s; give the flag to that one", g.source, c.api.URL)
		}
	}
	return nil
}

// builtIn asks a server without state or sockets, for what is the same on every server.
func (c *cli) builtIn(path string, out any) error {
	server, err := mock.New(mock.Options{Targets: string(outbound.Loopback)})
	if err != nil {
		return err
	}
	defer server.Close()
	return client.Of(server).Do(context.Background(), http.MethodGet, path, nil, out)
}

func (c *cli) platforms() []api.Platform {
	var list api.Platforms
	_ = c.builtIn("/api/platforms", &list) // it has nothing that could fail
	return list.Platforms
}

// platformNamed returns the name of the platform that a word means, or else the word.
func (c *cli) platformNamed(word string) string {
	for _, p := range c.platforms() {
		if p.Is(word) {
			return p.Name
		}
	}
	return word
}

// fillExample gives an example a real platform and event.
func (c *cli) fillExample(example string) string {
	p := showcase(c.platforms())
	var scenarios api.Scenarios
	_ = c.builtIn("/api/scenarios?platform="+p.Name, &scenarios)
	name := append(scenarios.Scenarios, api.Scenario{Name: "NAME"})[0].Name
	return strings.NewReplacer("{platform}", p.Name, "{event}", p.Sample, "{scenario}", name).Replace(example)
}

// completing completes a platform's name, and then what follow offers for that platform.
func (c *cli) completing(follow func(p api.Platform, args []string) []string) cobra.CompletionFunc {
	return func(_ *cobra.Command, args []string, _ string) (choices []string, _ cobra.ShellCompDirective) {
		for _, p := range c.platforms() {
			if len(args) == 0 {
				choices = append(choices, cobra.CompletionWithDesc(p.Name, p.Title))
			} else if p.Is(args[0]) && follow != nil {
				choices = follow(p, args[1:])
			}
		}
		return choices, cobra.ShellCompDirectiveNoFileComp
	}
}

// eventsAt completes event names from so many arguments after the platform, up to so many.
func eventsAt(first, last int) func(api.Platform, []string) []string {
	return func(p api.Platform, args []string) (choices []string) {
		for _, event := range p.Events {
			if len(args) >= first && len(args) <= last {
				choices = append(choices, cobra.CompletionWithDesc(event.Name, event.Summary))
			}
		}
		return choices
	}
}

// pathFlag is a flag that takes ~ and variables, which a shell leaves alone after an equals sign or in quotes.
type pathFlag struct{ path *string }

func (p pathFlag) String() string { return *p.path }
func (pathFlag) Type() string     { return "string" }

func (p pathFlag) Set(text string) (err error) {
	*p.path, err = expand.Path(text)
	return err
}

// duration is a flag that also takes days.
type duration struct{ *api.Duration }

func (d duration) Set(text string) error { return d.UnmarshalText([]byte(text)) }
func (duration) Type() string            { return "duration" }

func (d duration) String() string {
	if *d.Duration == 0 {
		return ""
	}
	return d.Duration.String()
}
