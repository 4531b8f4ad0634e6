package main

import (
	"fmt"
	"maps"
	"path"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/getkin/kin-openapi/openapi3"
)

func sortedKeys[V any](m map[string]V) []string { return slices.Sorted(maps.Keys(m)) }

// declarations spells the control API's description in TypeScript. Its references are not resolved: each becomes a name.
func declarations(doc *openapi3.T) string {
	var out strings.Builder
	for _, name := range sortedKeys(doc.Components.Schemas) {
		s := doc.Components.Schemas[name]
		fmt.Fprintf(&out, "\n%sexport type %s = %s;\n", comment("", own(s).Description), name, typeOf(s, ""))
	}
	out.WriteString("\n/** What each route takes and answers. */\nexport interface Routes {\n")
	for _, route := range sortedKeys(doc.Paths.Map()) {
		for _, method := range []string{"GET", "POST", "PUT", "PATCH", "DELETE"} {
			if o := doc.Paths.Value(route).GetOperation(method); o != nil {
				out.WriteString(comment("  ", o.Summary))
				fmt.Fprintf(&out, "  \"%s %s\": { body: %s; reply: %s };\n", method, route, body(doc, o), reply(doc, o))
			}
		}
	}
	return out.String() + "}\n"
}

// own returns what a schema says itself, which for a reference is nothing.
func own(s *openapi3.SchemaRef) *openapi3.Schema {
	if s == nil || s.Value == nil {
		return &openapi3.Schema{}
	}
	return s.Value
}

// body leaves out the fields that only the server sets.
func body(doc *openapi3.T, o *openapi3.Operation) string {
	if o.RequestBody == nil {
		return "undefined"
	}
	sent := o.RequestBody.Value.Content["application/json"].Schema
	properties := own(doc.Components.Schemas[path.Base(sent.Ref)]).Properties
	readOnly := slices.DeleteFunc(sortedKeys(properties), func(name string) bool { return !own(properties[name]).ReadOnly })
	if len(readOnly) == 0 {
		return typeOf(sent, "  ")
	}
	return fmt.Sprintf(`Omit<%s, "%s">`, typeOf(sent, "  "), strings.Join(readOnly, `" | "`))
}

func reply(doc *openapi3.T, o *openapi3.Operation) string {
	success := o.Responses.Value(sortedKeys(o.Responses.Map())[0]) // a status sorts before "default"
	if success.Ref != "" {
		success = doc.Components.Responses[path.Base(success.Ref)]
	}
	if content, isJSON := success.Value.Content["application/json"]; isJSON {
		return typeOf(content.Schema, "  ")
	}
	return "Buffer"
}

func typeOf(s *openapi3.SchemaRef, indent string) string {
	switch {
	case s != nil && s.Ref != "":
		return path.Base(s.Ref)
	case own(s).Nullable:
		return nonNull(own(s), indent) + " | null"
	}
	return nonNull(own(s), indent)
}

func nonNull(s *openapi3.Schema, indent string) string {
	join := func(parts openapi3.SchemaRefs, separator string) string {
		var types []string
		for _, part := range parts {
			types = append(types, typeOf(part, indent))
			if own(part).Type.Is("integer") { // an id that may be a string or a number can be of any size
				types = append(types, "bigint")
			}
		}
		return strings.Join(types, separator)
	}
	switch {
	case len(s.Enum) > 0:
		var choices []string
		for _, choice := range s.Enum {
			choices = append(choices, fmt.Sprintf("%#v", choice))
		}
		return strings.Join(choices, " | ")
	case s.Type.Is("object"):
		return object(s, indent)
	case s.Type.Is("array"):
		return "Array<" + typeOf(s.Items, indent) + ">"
	case s.Type.Is("integer"):
		return "number"
	case s.Type.IsSingle():
		return s.Type.Slice()[0]
	case len(s.AllOf) > 0:
		return join(s.AllOf, " & ")
	case len(s.OneOf)+len(s.AnyOf) > 0:
		return join(slices.Concat(s.OneOf, s.AnyOf), " | ")
	}
	return "unknown"
}

func object(s *openapi3.Schema, indent string) string {
	if len(s.Properties) == 0 {
		return "{ [key: string]: " + typeOf(s.AdditionalProperties.Schema, indent) + " }" // true or nothing is any value
	}
	var out strings.Builder
	inner := indent + "  "
	for _, name := range sortedKeys(s.Properties) {
		property, optional := s.Properties[name], "?"
		if slices.Contains(s.Required, name) {
			optional = ""
		}
		fmt.Fprintf(&out, "%s%s%s%s: %s;\n", comment(inner, own(property).Description), inner, key(name), optional, typeOf(property, inner))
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
