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
	none    string // what an empty list says
	// list returns the server's answer, and a line for each rule in it.
	list func(cmd *cobra.Command) (answer any, lines []string, err error)
}

// listRules prints the rules in force.
func (c *cli) listRules(cmd *cobra.Command, r rules) error {
	answer, lines, err := r.list(cmd)
	if err != nil {
		return err
	}
	if len(lines) == 0 {
		lines = []string{r.none}
	}
	return c.show(answer, func() {
		for _, line := range lines {
			c.out.line("%s", line)
		}
	})
}

// ruleCommands returns the subcommands list, remove and clear.
func (c *cli) ruleCommands(r rules) []*cobra.Command {
	nouns, command := r.noun+"s", "  tillhook "+r.noun
	remove := func(cmd *cobra.Command, path string) error {
		var removed api.Count
		if err := c.do(cmd.Context(), http.MethodDelete, path, nil, &removed); err != nil {
			return err
		}
		return c.show(removed, func() { c.out.line("%s %s", plural(removed.Count, r.noun, nouns), r.removed) })
	}
	return []*cobra.Command{
		c.client(&cobra.Command{
			Use: "list", Short: "List the " + nouns, Args: takes(0, 0), Example: command + " list --json",
			RunE: func(cmd *cobra.Command, _ []string) error { return c.listRules(cmd, r) },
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
