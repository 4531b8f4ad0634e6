package main

import (
	"encoding/json"
	"strings"

	"github.com/spf13/cobra"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
)

// ownFlags are those of a trigger that bring in a record, fields, a body or headers of the user's.
type ownFlags struct {
	from, body    string
	adds, headers []string
}

func (own *ownFlags) register(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&own.from, "from", "", "make it happen to the saved record or webhook in `FILE`; - is standard input")
	flags.StringArrayVar(&own.adds, "add", nil, "give the record a field that Tillhook lacks: `PATH=JSON`; repeatable")
	flags.StringVar(&own.body, "body", "", "send the exact bytes of `FILE`, and touch no record; - is standard input")
	flags.StringArrayVarP(&own.headers, "header", "H", nil, "add a header, as `'Name: value'`; repeatable")
}

func (own *ownFlags) fill(want *api.Trigger) (err error) {
	if own.from != "" && own.body != "" {
		return api.Invalid("--from stores a record, and --body touches none; choose one")
	}
	if want.Headers, err = parseHeaders(own.headers); err != nil {
		return err
	}
	if want.Add, err = parseAdds(own.adds); err != nil {
		return err
	}
	if own.from != "" {
		want.Record, err = client.ReadJSON(own.from)
		return err
	}
	if own.body != "" {
		data, err := client.ReadFile(own.body)
		content := api.ContentOf(data)
		want.Body, want.Base64 = &content.Body, content.Base64
		return err
	}
	return nil
}

// parseAdds takes a plain word for a string, since a shell eats the quotes around one.
func parseAdds(adds []string) (map[string]json.RawMessage, error) {
	values := map[string]json.RawMessage{}
	for _, add := range adds {
		path, value, ok := strings.Cut(add, "=")
		switch {
		case !ok:
			return nil, api.Invalid("--add wants PATH=JSON, not %q", add)
		case values[path] != nil:
			return nil, api.Invalid("--add %s is given twice", path)
		case json.Valid([]byte(value)):
			values[path] = json.RawMessage(value)
		case strings.IndexAny(strings.TrimSpace(value), `{["`) == 0:
			return nil, api.Invalid("--add %s: %.60q is not valid JSON; put the whole argument in single quotes", path, value)
		default:
			values[path], _ = json.Marshal(value)
		}
	}
	return values, nil
}

func parseHeaders(lines []string) (headers api.Headers, err error) {
	for _, line := range lines {
		name, value, ok := strings.Cut(line, ":")
		if !ok {
			return nil, api.Invalid("--header wants 'Name: value', not %q", line)
		}
		headers = append(headers, api.Header{Name: name, Value: strings.TrimSpace(value)})
	}
	return headers, nil
}
