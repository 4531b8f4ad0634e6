package main

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

func (c *cli) loadCommand() *cobra.Command {
	var want api.Load
	cmd := &cobra.Command{
		Use: "load PLATFORM FILE...", Short: "Store records of your own, without events", Args: takes(2, -1),
		Long: "Stores what a file holds: a record as the platform's API returned it, a list of them, or a webhook's body.\n" +
			"A file may have one of those on each line. Files are stored in turn, until one is refused.\n" +
			"Each record keeps its id, and is fetched back as it is in the file. The file - is standard input.",
		Example: "  tillhook load {platform} orders.json",
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			var all api.Loaded
			for _, file := range args[1:] {
				if err = c.load(cmd.Context(), args[0], file, want, &all); err != nil {
					break
				}
			}
			if len(all.Records) == 0 {
				return err
			}
			return cmp.Or(err, c.show(all, func() { c.out.loaded(all) }))
		},
	}
	cmd.Flags().StringVar(&want.Kind, "kind", "", "the `KIND` of record, such as order (default: the one that it looks like)")
	accountFlag(cmd, &want.Account)
	return c.client(cmd)
}

// load stores one file, and adds what came of it to all.
func (c *cli) load(ctx context.Context, platform, file string, want api.Load, all *api.Loaded) (err error) {
	if want.Record, err = client.ReadJSON(file); err != nil {
		return err
	}
	var loaded api.Loaded
	if err := c.do(ctx, http.MethodPost, "/api/records/"+url.PathEscape(platform), want, &loaded); err != nil {
		return fmt.Errorf("%s: %w", file, err)
	}
	all.Add(loaded)
	return nil
}

// loaded says what was stored, and where the file differs from the model.
func (p *printer) loaded(loaded api.Loaded) {
	const mostNamed = 5
	for _, record := range loaded.Records[:min(len(loaded.Records), mostNamed)] {
		if record.Invented {
			p.line("made up the %s %s, since the webhook holds only its id", record.Kind, api.Printable(record.ID))
		} else {
			p.line("stored the %s %s", record.Kind, api.Printable(record.ID))
		}
	}
	if len(loaded.Records) > mostNamed {
		p.line("and %d more", len(loaded.Records)-mostNamed)
	}
	if len(loaded.Differences) == 0 {
		return
	}
	p.line("The file differs from Tillhook's model. It is kept as it is:")
	paths := map[string][]string{}
	for _, d := range loaded.Differences {
		paths[d.Kind] = append(paths[d.Kind], api.Printable(d.Path))
		if d.Kind == api.OtherType || d.Kind == api.OtherValue {
			p.words(" ", p.paint(bold, d.Path), p.paint(plain, d.String()))
		}
	}
	for _, group := range [][2]string{{api.Extra, "not in the model"}, {api.Absent, "not in the file"}} {
		label := group[1] + ":"
		for some := range slices.Chunk(paths[group[0]], 4) {
			p.words(" ", p.paint(dim, fmt.Sprintf("%-17s", label)), p.paint(plain, strings.Join(some, ", ")))
			label = ""
		}
	}
}
