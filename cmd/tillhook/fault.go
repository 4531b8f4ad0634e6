package main

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *cli) faultCommand() *cobra.Command {
	faults := rules{noun: "fault", removed: "ended"}
	faults.list = func(cmd *cobra.Command, _ []string) error {
		return ask(cmd.Context(), c, http.MethodGet, "/api/faults", nil, func(list api.Faults) {
			printRules(c.out, list.Faults, describeFault, "no fault is in force")
		})
	}
	cmd := c.client(&cobra.Command{
		Use: "fault", Aliases: []string{"faults"}, Short: "Make a platform misbehave, or list the faults in force", Args: onlySubcommands,
		Example: "  tillhook fault\n  tillhook fault add {platform} duplicate --next 3\n  tillhook fault clear",
		RunE:    faults.list,
	})
	cmd.AddCommand(c.addFaultCommand())
	cmd.AddCommand(c.ruleCommands(faults)...)
	return cmd
}

func (c *cli) addFaultCommand() *cobra.Command {
	var f api.Fault
	var help, completions []string
	for _, t := range api.FaultTypes() {
		help, completions = append(help, "  "+pad(t.Name, 22)+t.Summary), append(completions, cobra.CompletionWithDesc(t.Name, t.Summary))
	}
	cmd := &cobra.Command{
		Use: "add PLATFORM TYPE", Short: "Put a fault in force", Args: takes(2, 2),
		Long: "Puts a fault in force until it is removed or the server stops. The types:\n\n" + strings.Join(help, "\n"),
		Example: `  tillhook fault add {platform} duplicate --probability 0.2
  tillhook fault add {platform} error --status 503 --route 'GET */orders/*' --next 2`,
		ValidArgsFunction: c.completing(func(_ api.Platform, args []string) []string {
			return map[bool][]string{true: completions}[len(args) == 0]
		}),
		RunE: func(cmd *cobra.Command, args []string) error {
			f.Platform, f.Type = args[0], args[1]
			for _, name := range []string{"next", "probability"} {
				if flag := cmd.Flags().Lookup(name); flag.Changed && flag.Value.String() == "0" {
					return api.Invalid("--%s 0 would never hit; leave it out to hit always", name)
				}
			}
			return ask(cmd.Context(), c, http.MethodPost, "/api/faults", f, func(f api.Fault) { c.out.line("%s", describeFault(f)) })
		},
	}
	flags := cmd.Flags()
	flags.StringVar(&f.Event, "event", "", "hit only deliveries of this `EVENT`; * stands for any text")
	flags.StringVar(&f.Route, "route", "", "hit only calls to this `ROUTE`, such as 'GET */orders/*'")
	flags.IntVar(&f.Status, "status", 0, "the `STATUS` of an error: 429 or 5xx")
	flags.Var(duration{&f.Delay}, "delay", "the length of a delay or latency")
	flags.IntVar(&f.Next, "next", 0, "end after `N` hits")
	flags.Float64Var(&f.Probability, "probability", 0, "hit with the probability `P`, drawn from the seed")
	flags.StringVar((*string)(&f.Account), "account", "", "hit only the account with this `ID`")
	return c.client(cmd)
}

func describeFault(f api.Fault) string {
	text := fmt.Sprintf("#%d %s %s", f.ID, f.Platform, f.Type)
	add := func(given bool, format string, value any) {
		if given {
			text += fmt.Sprintf(format, value)
		}
	}
	add(f.Status != 0, " %d", f.Status)
	add(f.Delay != 0, " %s", f.Delay)
	add(f.Event+f.Route != "", " on %s", f.Event+f.Route)
	add(f.Account != "", " in account %s", f.Account)
	add(f.Probability != 0, ", with probability %v", f.Probability)
	add(f.Next != 0, ", the next %d", f.Next-f.Hits)
	add(f.Hits != 0, " (%s so far)", plural(f.Hits, "hit", "hits"))
	return text
}
