package main

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

const searchHelp = "A search is free words and terms such as bin:demo, method:POST, path:/orders, status:5xx, platform:,\n" +
	"event:, header.NAME:, json.a.b:, sig:bad, after:5m and before:2026-03-01.\n" +
	"A minus negates one; put -- before the first such."

func (c *cli) tailCommand() *cobra.Command {
	var last int
	cmd := &cobra.Command{
		Use: "tail [SEARCH...]", Short: "Follow the timeline in the terminal",
		Long: "Prints caught requests, deliveries and calls as they happen.\n\n" + searchHelp,
		Example: `  tillhook tail
  tillhook tail bin:demo --json`,
		RunE: func(cmd *cobra.Command, args []string) error {
			search := strings.Join(args, " ")
			// Printing is all that this command does, so it ends when its reader has: tillhook tail | head -1.
			ctx, stop := context.WithCancel(cmd.Context())
			defer stop()
			c.out.onClosed = stop
			rows := &folder{to: c.out}
			defer rows.flush()
			var newest, page api.Rows
			if err := c.get(ctx, "/api/requests?kind=all&limit=1", &newest); err != nil {
				return err
			}
			after := append(newest.Requests, api.Row{})[0].ID
			if err := c.get(ctx, client.Path("/api/requests", "kind", "all", "q", search, "limit", strconv.Itoa(max(last, 1)), "cursor", fmt.Sprint(after+1)), &page); err != nil {
				return err
			}
			for _, row := range slices.Backward(page.Requests[:min(max(last, 0), len(page.Requests))]) {
				c.printRow(rows, row)
				rows.flush()
			}
			for connected := true; ; {
				if c.follow(ctx, rows, search, &after) || connected {
					connected = false
					if ctx.Err() == nil {
						c.err.note("lost the server at %s; trying again", c.api.URL)
					}
				}
				select {
				case <-ctx.Done():
					return nil
				case <-time.After(time.Second):
				}
			}
		},
	}
	cmd.Flags().IntVarP(&last, "last", "n", 10, "start with the newest `N` there are")
	return c.client(cmd)
}

func (c *cli) printRow(rows *folder, row api.Row) {
	if c.json {
		_ = c.out.encode(row, "")
	} else {
		rows.add(rowLine(row))
	}
}

// follow prints the stream until it breaks, keeping after up to date. It reports whether it got through at all.
func (c *cli) follow(ctx context.Context, rows *folder, search string, after *int64) bool {
	conn, err := c.openSocket(ctx, client.Path("/api/stream", "q", search, "after", fmt.Sprint(*after)))
	if err != nil {
		return false
	}
	defer conn.Close()
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()
	for {
		var m api.Message
		if conn.ReadJSON(&m) != nil {
			return true
		}
		if *after = m.LastID; m.Type == api.Skipped {
			c.err.note("skipped %d requests, to keep up", m.Count)
		}
		for _, row := range m.Rows {
			if row.State != api.Pending || row.Attempts > 0 { // one that is only queued comes again when it is tried
				c.printRow(rows, row)
			}
		}
	}
}

func (c *cli) waitCommand() *cobra.Command {
	timeout := api.Duration(30 * time.Second)
	var count int
	var after int64
	cmd := &cobra.Command{
		Use: "wait [SEARCH...]", Short: "Wait until a request matches",
		Long: "Prints the oldest request that matches, waiting for one if need be, and exits with 1 if none comes.\n" +
			"It looks at caught requests unless the search has kind:delivery, kind:call or kind:all.\n\n" + searchHelp,
		Example: `  tillhook wait bin:demo event:{event}
  tillhook wait kind:call path:/orders status:200 --timeout 5s`,
		RunE: func(cmd *cobra.Command, args []string) error {
			stop := c.err.progress(func() string { return "waiting" })
			var page api.Rows
			err := c.get(cmd.Context(), client.Path("/api/requests/wait",
				"q", strings.Join(args, " "), "timeout", timeout.String(), "count", strconv.Itoa(count), "after", fmt.Sprint(after)), &page)
			if stop(); err != nil {
				return err
			}
			return c.show(page, func() {
				for _, row := range page.Requests {
					c.out.row(row)
				}
			})
		},
	}
	cmd.Flags().Var(duration{&timeout}, "timeout", "give up after this long")
	cmd.Flags().IntVar(&count, "count", 1, "wait for `N` matches")
	cmd.Flags().Int64Var(&after, "after", 0, "look only after the request with this `ID`")
	return c.client(cmd)
}

func (c *cli) replayCommand() *cobra.Command {
	var edits api.Replay
	var headers []string
	var bodyFile string
	cmd := &cobra.Command{
		Use: "replay ID --to URL", Short: "Send a stored request again, exactly or edited", Args: takes(1, 1),
		Long: "Sends a request of the timeline to a URL, byte for byte but for your edits. \"latest\" is the newest\ncaught one. Exits with 1 unless the answer is a 2xx.",
		Example: `  tillhook replay latest --to http://localhost:3000/webhooks
  tillhook replay 42 --to http://localhost:3000/webhooks --body edited.json --resign`,
		RunE: func(cmd *cobra.Command, args []string) error {
			ctx, path := cmd.Context(), "/api/requests/"+idOf(args[0])
			if edits.To == "" {
				return api.Invalid("say where to send it, with --to URL")
			}
			var original api.Request
			if err := c.get(ctx, path, &original); err != nil {
				return err
			}
			if err := edit(&edits, original.Headers, headers, bodyFile); err != nil {
				return err
			}
			var outcome api.Outcome
			if err := c.slowly(ctx, "waiting for the receiver", fmt.Sprint("/api/requests/", original.ID, "/replay"), edits, &outcome); err != nil {
				return err
			}
			good := outcome.Error == "" && outcome.Status/100 == 2
			return c.showVerdict(outcome, good, func() {
				c.out.words(c.out.paint(cyan, "→ "+cmp.Or(edits.Method, original.Method)+" "+outcome.URL))
				c.out.outcome(outcome, good, "")
			})
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&edits.To, "to", "", "send it to exactly this `URL`")
	flags.StringVarP(&edits.Method, "method", "X", "", "use this `METHOD`")
	flags.StringArrayVarP(&headers, "header", "H", nil, "set a header, as `'Name: value'`; 'Name:' removes it; repeatable")
	flags.BoolVar(&edits.KeepHost, "keep-host", false, "send its original Host header, not the URL's host")
	flags.Var(pathFlag{&bodyFile}, "body", "send the bytes of `FILE` instead; - is standard input")
	flags.BoolVar(&edits.Resign, "resign", false, "sign it again, as its platform would")
	flags.StringVar(&edits.Secret, "secret", "", "sign it again with this `KEY`")
	return c.client(cmd)
}

func edit(edits *api.Replay, headers api.Headers, lines []string, bodyFile string) error {
	given, err := parseHeaders(lines)
	if err != nil {
		return err
	}
	for _, h := range given {
		if headers = headers.With(h.Name, h.Value); h.Value == "" {
			headers = headers.Without(h.Name)
		}
		edits.Headers = headers
		edits.KeepHost = edits.KeepHost || strings.EqualFold(h.Name, "Host")
	}
	if bodyFile == "" {
		return nil
	}
	body, err := client.ReadFile(bodyFile)
	if err != nil {
		return api.Invalid("--body: %v", err)
	}
	content := api.ContentOf(body)
	edits.Body, edits.Base64 = &content.Body, content.Base64
	return nil
}
