package main

import (
	"encoding/json"
	"fmt"
	"log"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// document is the part of OpenAPI 3.0 that the control API's description uses.
type document struct {
	Paths      map[string]map[string]json.RawMessage
	Components struct {
		Schemas   map[string]*schema
		Responses map[string]message
	}
}

type operation struct {
	Summary     string
	RequestBody *message
	Responses   map[string]message
}

// message is a request's body or a response.
type message struct {
	Ref     string `json:"$ref"`
	Content map[string]struct{ Schema *schema }
}

type schema struct {
	Ref                  string `json:"$ref"`
	Type, Description    string
	Enum                 []json.RawMessage
	Items                *schema
	Properties           map[string]*schema
	AdditionalProperties json.RawMessage
	Required             []string
	OneOf, AnyOf, AllOf  []*schema
	ReadOnly, Nullable   bool
}

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

func (d document) typeScript() string {
	var out strings.Builder
	for _, name := range sortedKeys(d.Components.Schemas) {
		s := d.Components.Schemas[name]
		fmt.Fprintf(&out, "\n%sexport type %s = %s;\n", comment("", s.Description), name, s.typeScript(""))
	}
	out.WriteString("\n/** What each route takes and answers. */\nexport interface Routes {\n")
	for _, route := range sortedKeys(d.Paths) {
		for _, method := range []string{"get", "post", "put", "patch", "delete"} {
			if d.Paths[route][method] == nil {
				continue
			}
			var o operation
			if err := json.Unmarshal(d.Paths[route][method], &o); err != nil {
				log.Fatalf("%s %s: %v", method, route, err)
			}
			success := o.Responses[sortedKeys(o.Responses)[0]] // a status sorts before "default"
			out.WriteString(comment("  ", o.Summary))
			fmt.Fprintf(&out, "  \"%s %s\": { body: %s; reply: %s };\n", strings.ToUpper(method), route, d.body(o), d.reply(success))
		}
	}
	return out.String() + "}\n"
}

// body leaves out the fields that only the server sets.
func (d document) body(o operation) string {
	if o.RequestBody == nil {
		return "undefined"
	}
	body := o.RequestBody.Content["application/json"].Schema
	var readOnly []string
	if named := d.Components.Schemas[path.Base(body.Ref)]; named != nil {
		for _, name := range sortedKeys(named.Properties) {
			if named.Properties[name].ReadOnly {
				readOnly = append(readOnly, strconv.Quote(name))
			}
		}
	}
	if len(readOnly) == 0 {
		return body.typeScript("  ")
	}
	return fmt.Sprintf("Omit<%s, %s>", body.typeScript("  "), strings.Join(readOnly, " | "))
}

func (d document) reply(m message) string {
	if m.Ref != "" {
		m = d.Components.Responses[path.Base(m.Ref)]
	}
	if content, isJSON := m.Content["application/json"]; isJSON {
		return content.Schema.typeScript("  ")
	}
	return "Buffer"
}

func (s *schema) typeScript(indent string) string {
	if s.Nullable {
		return s.nonNull(indent) + " | null"
	}
	return s.nonNull(indent)
}

func (s *schema) nonNull(indent string) string {
	join := func(parts []*schema, separator string) string {
		var types []string
		for _, part := range parts {
			types = append(types, part.typeScript(indent))
			if part.Type == "integer" { // an id that may be a string or a number can be of any size
				types = append(types, "bigint")
			}
		}
		return strings.Join(types, separator)
	}
	switch {
	case s.Ref != "":
		return path.Base(s.Ref)
	case len(s.Enum) > 0:
		var choices []string
		for _, choice := range s.Enum {
			choices = append(choices, string(choice))
		}
		return strings.Join(choices, " | ")
	case s.Type == "object":
		return s.object(indent)
	case s.Type == "array":
		return "Array<" + s.Items.typeScript(indent) + ">"
	case s.Type == "integer":
		return "number"
	case s.Type != "":
		return s.Type
	case len(s.AllOf) > 0:
		return join(s.AllOf, " & ")
	case len(s.OneOf)+len(s.AnyOf) > 0:
		return join(slices.Concat(s.OneOf, s.AnyOf), " | ")
	}
	return "unknown"
}

func (s *schema) object(indent string) string {
	if len(s.Properties) == 0 {
		var values schema
		_ = json.Unmarshal(s.AdditionalProperties, &values) // true or nothing leaves it empty, which is any value
		return "{ [key: string]: " + values.typeScript(indent) + " }"
	}
	var out strings.Builder
	inner := indent + "  "
	for _, name := range sortedKeys(s.Properties) {
		property, optional := s.Properties[name], "?"
		if slices.Contains(s.Required, name) {
			optional = ""
		}
		fmt.Fprintf(&out, "%s%s%s%s: %s;\n", comment(inner, property.Description), inner, key(name), optional, property.typeScript(inner))
	}
	return "{\n" + out.String() + indent + "}"
}

var identifier = regexp.MustCompile(`^[A-Za-z_]\w*$`)

func key(name string) string {
	if identifier.MatchString(name) {
		return name
	}
	return strconv.Quote(name)
}

func comment(indent, text string) string {
	if text == "" {
		return ""
	}
	return indent + "/** " + strings.ReplaceAll(strings.Join(strings.Fields(text), " "), "*/", `*\/`) + " */\n"
}
