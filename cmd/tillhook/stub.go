package main

import (
	"fmt"
	"net/http"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

func (c *cli) stubCommand() *cobra.Command {
	stubs := rules{noun: "stub", removed: "removed"}
	stubs.list = func(cmd *cobra.Command, _ []string) error {
		return ask(cmd.Context(), c, http.MethodGet, "/api/stubs", nil, func(list api.Stubs) {
			printRules(c.out, list.Stubs, describeStub, "there is no stub")
		})
	}
	// The word "add" may be left out.
	cmd := c.addStubCommand()
	add := cmd.RunE
	cmd.Use, cmd.Aliases, cmd.Short = "stub [PLATFORM ROUTE]", []string{"stubs"}, "Answer a route of a platform's yourself, or list the stubs"
	cmd.Args = func(cmd *cobra.Command, args []string) error {
		if len(args) < 2 {
			return onlySubcommands(cmd, args)
		}
		return takes(2, 2)(cmd, args)
	}
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if len(args) == 0 {
			return stubs.list(cmd, nil)
		}
		return add(cmd, args)
	}
	cmd.AddCommand(c.addStubCommand())
	cmd.AddCommand(c.ruleCommands(stubs)...)
	return cmd
}

func (c *cli) addStubCommand() *cobra.Command {
	var stub api.Stub
	var reply api.BinReply
	var headers []string
	var file string
	cmd := &cobra.Command{
		Use: "add PLATFORM ROUTE", Short: "Answer a route of a platform's yourself", Args: takes(2, 2),
		Long: "Answers the calls to a route, behind the platform's login and rate limit, until the stub is removed or the server stops.\n" +
			"The route may be one that Tillhook lacks, or one that it has. Write it as a path or a URL, in which {name} or :name\n" +
			"stands for one segment and * for any text. A call must have the parameters of its query. The newest stub wins.",
		Example: `  tillhook stub add {platform} 'GET */gift_cards' --body '[]'
  tillhook stub add {platform} 'GET */orders/*' --status 404 --from not-found.json`,
		ValidArgsFunction: c.completing(nil),
		RunE: func(cmd *cobra.Command, args []string) (err error) {
			if reply.Headers, err = parseHeaders(headers); err != nil {
				return err
			}
			if reply.Content, err = stubBody(reply.Body, file); err != nil {
				return err
			}
			stub.Platform, stub.Route, stub.Replies = args[0], args[1], []api.BinReply{reply}
			return ask(cmd.Context(), c, http.MethodPost, "/api/stubs", stub, func(stub api.Stub) { c.out.line("%s", describeStub(stub)) })
		},
	}
	flags := cmd.Flags()
	flags.IntVar(&reply.Status, "status", http.StatusOK, "answer with this `STATUS`")
	flags.StringVar(&reply.Body, "body", "", "answer with this `TEXT`")
	flags.StringVar(&file, "from", "", "answer with what `FILE` holds; - is standard input")
	flags.StringArrayVarP(&headers, "header", "H", nil, "add a header, as `'Name: value'`; repeatable")
	flags.Var(duration{&reply.Delay}, "delay", "wait so long before answering")
	flags.StringVar((*string)(&stub.Account), "account", "", "answer only for the account with this `ID`")
	return c.client(cmd)
}

// stubBody takes a file of JSON in any encoding as UTF-8, and any other file as it is.
func stubBody(text, file string) (api.Content, error) {
	if text != "" && file != "" {
		return api.Content{}, api.Invalid("--body and --from contradict each other")
	}
	// Other commands take a file after --body, and nobody wants to answer with a file's name.
	if text == "-" || strings.HasSuffix(text, ".json") && !strings.ContainsAny(text, `{"`) {
		file = text
	}
	if file == "" {
		return api.Content{Body: text}, nil
	}
	data, err := client.ReadFile(file)
	if decoded, notJSON := client.JSON(file, data); notJSON == nil {
		data = decoded
	}
	return api.ContentOf(data), err
}

func describeStub(stub api.Stub) string {
	var statuses []string
	for _, reply := range stub.Replies {
		statuses = append(statuses, fmt.Sprint(max(reply.Status, http.StatusOK)))
	}
	text := fmt.Sprintf("#%d %s %s answers %s", stub.ID, stub.Platform, api.Printable(stub.Route), strings.Join(statuses, ", then "))
	if stub.Account != "" {
		text += " in account " + string(stub.Account)
	}
	if stub.Hits > 0 {
		text += " (" + plural(stub.Hits, "hit", "hits") + " so far)"
	}
	return text
}
