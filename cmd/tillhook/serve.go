package main

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"runtime"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/internal/snippet"
	"github.com/tillhook/tillhook/internal/version"
	"github.com/tillhook/tillhook/mock"
)

func (c *cli) serveCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use: "serve", Short: "Serve the platforms, the catcher and the inspector", Args: takes(0, 0),
		Long: "Serves the platforms, the catcher and the inspector on one port.\n\n" +
			"Each flag is also a variable (--data-dir is TILLHOOK_DATA_DIR) and a key of tillhook.yaml.\nA flag wins over a variable, and a variable over the file.",
		Example: `  tillhook serve --memory --seed 1
  tillhook serve --strict --forward https://app.example.com=http://localhost:3000`,
		RunE: func(cmd *cobra.Command, _ []string) error { return c.serve(cmd.Context()) },
	}
	cmd.Flags().SortFlags = false
	c.addSettings(cmd)
	return cmd
}

func (c *cli) serve(ctx context.Context) error {
	options, err := c.options()
	if err != nil {
		return err
	}
	c.warnOfStrayVariables()
	// The live heap is so small that under load the collector would run hundreds of times a
	// second. This gives it room. It is never touched, so it takes no memory itself.
	defer runtime.KeepAlive(make([]byte, 12<<20))
	log := newConsole(c.out, c.err)
	options.Logger = slog.New(log)
	server, err := mock.New(options)
	if err != nil {
		return err
	}
	if err = c.banner(ctx, server, options); err == nil {
		stop := log.start()
		defer stop()
		<-ctx.Done()
	}
	return cmp.Or(err, server.Close())
}

func (c *cli) banner(ctx context.Context, server *mock.Server, options mock.Options) error {
	own := client.Of(server)
	var platforms api.Platforms
	ctx = context.WithoutCancel(ctx)
	if err := own.Do(ctx, http.MethodGet, "/api/platforms", nil, &platforms); err != nil {
		return err
	}
	root := cmp.Or(strings.TrimSuffix(options.PublicURL, "/"), server.URL())
	inspector, flags := root+"/", ""
	if server.URL() != "http://"+defaultAddr {
		flags = " --url " + server.URL()
	}
	if token := server.AdminToken(); token != "" {
		inspector, flags = inspector+"?token="+url.QueryEscape(token), flags+" --admin-token "+snippet.Quote(token)
	}

	var text strings.Builder
	p := c.out.into(&text) // in one write, so that whoever waits for the first line has it all
	row := func(label, value, more string) {
		const indent, longestPath = 14, 13
		gap := strings.Repeat(" ", max(len(root)+longestPath-len(value), 2))
		if p.width > 0 && indent+len(value+gap+more) > p.width && more != "" {
			gap = "\n" + strings.Repeat(" ", indent)
		}
		p.raw(strings.TrimRight(pad("  "+label, indent)+p.paint(cyan, value)+gap+p.paint(dim, more), " ") + "\n")
	}
	p.raw(p.paint(bold, "Tillhook "+version.String()) + " is ready\n\n")
	row("Inspector", inspector, "")
	row("Catcher", root+"/catch/demo", "any method, any bin name")
	if len(options.Catch) > 0 {
		row("Catching", strings.Join(options.Catch, ", "), "")
	}
	row("Data", cmp.Or(options.DataDir, "in memory"), "")
	p.raw("\n")
	for _, platform := range platforms.Platforms {
		account, err := own.DefaultAccount(ctx, platform.Name)
		if err != nil {
			return err
		}
		var credentials []string
		for _, credential := range account.Credentials {
			credentials = append(credentials, credential.Label+" "+credential.Value)
		}
		row(platform.Title, platform.BaseURL, strings.Join(credentials, ", "))
	}
	sample := showcase(platforms.Platforms)
	p.raw("\nTry, in another terminal:\n\n  " + p.paint(bold, program()+" trigger "+sample.Name+" "+sample.Sample+" --to /catch/demo"+flags) + "\n\n")
	c.out.raw(text.String())
	return nil
}

// showcase picks the platform for examples: the first that signs, since it shows the most.
func showcase(platforms []api.Platform) api.Platform {
	return platforms[max(slices.IndexFunc(platforms, func(p api.Platform) bool { return p.Policies[0].Signature != "" }), 0)]
}
