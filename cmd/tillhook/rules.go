package main

import (
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

// rules are faults or stubs: what a server keeps in force until it is removed or the server stops.
type rules struct {
	noun    string // "fault"
	removed string // what is said of one that has been removed
	// list prints the rules in force.
	list func(cmd *cobra.Command, _ []string) error
}

// printRules prints a line for each rule, or else none.
func printRules[T any](p *printer, list []T, describe func(T) string, none string) {
	for _, rule := range list {
		p.line("%s", describe(rule))
	}
	if len(list) == 0 {
		p.line("%s", none)
	}
}

// ruleCommands returns the subcommands list, remove and clear.
func (c *cli) ruleCommands(r rules) []*cobra.Command {
	nouns, command := r.noun+"s", "  tillhook "+r.noun
	remove := func(cmd *cobra.Command, path string) error {
		return ask(cmd.Context(), c, http.MethodDelete, path, nil, func(removed api.Count) {
			c.out.line("%s %s", plural(removed.Count, r.noun, nouns), r.removed)
		})
	}
	return []*cobra.Command{
		c.client(&cobra.Command{
			Use: "list", Short: "List the " + nouns, Args: takes(0, 0), Example: command + " list --json",
			RunE: r.list,
		}),
		c.client(&cobra.Command{
			Use: "remove ID", Short: "Remove one " + r.noun, Args: takes(1, 1), Example: command + " remove 1",
			RunE: func(cmd *cobra.Command, args []string) error { return remove(cmd, "/api/"+nouns+"/"+idOf(args[0])) },
		}),
		c.client(&cobra.Command{
			Use: "clear [PLATFORM]", Short: "Remove every " + r.noun, Args: takes(0, 1), Example: command + " clear {platform}",
			ValidArgsFunction: c.completing(nil),
			RunE: func(cmd *cobra.Command, args []string) error {
				return remove(cmd, client.Path("/api/"+nouns, "platform", strings.Join(args, "")))
			},
		}),
	}
}
