// Package yamlfile reads the YAML that users write: the config file and scenarios. It takes any
// way that an editor saves them, ignores nothing, and names the line of every error.
package yamlfile

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"reflect"
	"regexp"
	"strconv"
	"strings"
	"unicode/utf8"

	"go.yaml.in/yaml/v3"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/strictjson"
)

const (
	maxSize = 1 << 20
	// With aliases expanded:
	maxNodes = 200_000
	maxText  = 4 << 20
)

// File remembers where each value stood, for errors that are found later.
type File struct {
	name        string
	lines       map[string]int
	words       []word
	nodes, text int
	expand      Expander // nil while text is to stay as written
}

// At puts the position of a path, such as "steps.2", before an error. It passes nil through.
func (f *File) At(path string, err error) error {
	if err == nil || f == nil {
		return err
	}
	line := max(f.lines["."+path], 1)
	// If the error quotes a word that stands inside the path, that is the more exact place.
	if m := quotedWord.FindStringSubmatch(err.Error()); m != nil {
		for _, w := range f.words {
			if w.text == m[1] && strings.HasPrefix(w.path, "."+path+".") {
				line = w.line
				break
			}
		}
	}
	return fmt.Errorf("%s:%d: %w", f.name, line, err)
}

var quotedWord = regexp.MustCompile(`"([^"]+)"`)

// word is a key or a scalar.
type word struct {
	path, text string
	line       int
}

// Value is a value of no fixed type.
type Value struct {
	JSON json.RawMessage
	// Plain is the text of an unquoted scalar, which could be a number or a string.
	Plain string
}

// Expander replaces the variables in a value.
type Expander func(text string) (string, error)

// verbatimKey names the fields that hold a message's bytes, which are never expanded.
const verbatimKey = "body"

// Decode reads data into the struct that v points to, by the fields' JSON keys. A key may be
// spelt with dashes for its underscores. Values, and the keys of maps, pass through expand unless
// that is nil. The file has been parsed by then, so a variable cannot change its structure.
func Decode(name string, data []byte, v any, expand Expander) (*File, error) {
	f := &File{name: name, lines: map[string]int{}, expand: expand}
	text, err := Text(name, data)
	if err != nil {
		return nil, err
	}
	decoder := yaml.NewDecoder(bytes.NewReader(text))
	for seen := false; ; {
		var doc yaml.Node
		switch err := decoder.Decode(&doc); {
		case errors.Is(err, io.EOF):
			return f, nil
		case err != nil:
			return nil, syntaxError(name, string(text), err)
		case doc.Content[0].Tag == "!!null":
		case seen:
			return nil, f.fail(&doc, "a second document starts here; a file holds only one")
		default:
			if err := f.decode(doc.Content[0], reflect.ValueOf(v).Elem(), ""); err != nil {
				return nil, err
			}
			seen = true
		}
	}
}

var parserError = regexp.MustCompile(`^(?:yaml: )?(?:line (\d+): )?(.*)`)

var bareVariable = regexp.MustCompile(`(^|[\[{,]|: ) *[^\s"']*\$\{`)

// syntaxError adds the causes that cannot be seen in an editor, which the parser does not name.
func syntaxError(name, text string, err error) error {
	m := parserError.FindStringSubmatch(err.Error())
	number, _ := strconv.Atoi(m[1])
	number, cause := max(number, 1), m[2]
	lines := strings.Split(text, "\n")
	for i := max(number-2, 0); i < min(number+1, len(lines)); i++ {
		switch line := strings.TrimLeft(lines[i], " "); {
		case strings.HasPrefix(line, "\t"):
			return api.Invalid("%s:%d: not valid YAML: indent with spaces, not tabs", name, i+1)
		case strings.HasPrefix(line, "```"):
			return api.Invalid("%s:%d: not valid YAML: remove the Markdown fence", name, i+1)
		case strings.HasPrefix(line, "\u00a0") || strings.Contains(line, ":\u00a0"):
			return api.Invalid("%s:%d: not valid YAML: there is a no-break space, as in text copied from a web page", name, i+1)
		case bareVariable.MatchString(line) && strings.Contains(cause, "expected ','"):
			return api.Invalid(`%s:%d: not valid YAML: inside { } or [ ], put a variable in quotes, as "${NAME}"`, name, i+1)
		}
	}
	return api.Invalid("%s:%d: not valid YAML: %s", name, number, cause)
}

// Text returns a file as UTF-8 without a byte-order mark.
func Text(name string, data []byte) ([]byte, error) {
	if len(data) > maxSize {
		return nil, api.Invalid("%s: larger than 1 MiB", name)
	}
	text := content.FileText(data)
	for i, line := range bytes.Split(text, []byte("\n")) {
		if !utf8.Valid(line) {
			return nil, api.Invalid("%s:%d: not UTF-8; save the file as UTF-8", name, i+1)
		}
	}
	return text, nil
}

func (f *File) fail(n *yaml.Node, format string, args ...any) error {
	return api.Invalid("%s:%d: %s", f.name, n.Line, fmt.Sprintf(format, args...))
}

// enter resolves an alias, within the bounds on size and depth.
func (f *File) enter(n *yaml.Node, path string) (*yaml.Node, error) {
	if f.nodes, f.text = f.nodes+1, f.text+len(cmp.Or(n.Alias, n).Value); f.nodes > maxNodes || f.text > maxText {
		return nil, f.fail(n, "the file expands to more than %d values or 4 MiB", maxNodes)
	}
	if strings.Count(path, ".") > strictjson.MaxDepth {
		return nil, f.fail(n, "nested more than %d levels deep", strictjson.MaxDepth)
	}
	if _, known := f.lines[path]; !known {
		f.lines[path] = n.Line
	}
	f.words = append(f.words, word{path, n.Value, n.Line})
	if n.Kind == yaml.AliasNode {
		return n.Alias, nil
	}
	return n, nil
}

// expanded returns a scalar with its variables replaced. The file's own node is left alone, since
// an alias may lead to it again.
func (f *File) expanded(n *yaml.Node) (*yaml.Node, error) {
	if f.expand == nil || n.Kind != yaml.ScalarNode {
		return n, nil
	}
	text, err := f.expand(n.Value)
	if err != nil {
		return nil, f.fail(n, "%v", err)
	}
	if text == n.Value {
		return n, nil
	}
	if f.text += len(text); f.text > maxText {
		return nil, f.fail(n, "the file expands to more than 4 MiB")
	}
	return &yaml.Node{Kind: yaml.ScalarNode, Value: text, Line: n.Line}, nil
}

func (f *File) decode(n *yaml.Node, v reflect.Value, path string) error {
	n, err := f.enter(n, path)
	if err != nil {
		return err
	}
	switch kind := v.Kind(); {
	case v.Type() == reflect.TypeFor[Value]():
		return f.value(n, v.Addr().Interface().(*Value), path)
	case n.Tag == "!!null":
		return nil
	case kind == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		return f.decode(n, v.Elem(), path)
	case v.Type() == reflect.TypeFor[api.Headers]() && n.Kind == yaml.MappingNode:
		return f.headers(n, v.Addr().Interface().(*api.Headers), path)
	case kind == reflect.Slice:
		return f.list(n, v, path)
	case (kind == reflect.Struct || kind == reflect.Map) && !strictjson.Opaque(v.Type()) && n.Kind == yaml.MappingNode:
		return f.object(n, v, path)
	}
	return f.scalar(n, v, path)
}

func (f *File) value(n *yaml.Node, into *Value, path string) (err error) {
	if into.JSON, err = f.json(n, path); err != nil {
		return err
	}
	if n.Kind != yaml.ScalarNode || n.Style != 0 || n.Tag == "!!null" {
		return nil
	}
	if n, err = f.expanded(n); err != nil {
		return err
	}
	into.Plain = n.Value
	return nil
}

// headers reads a mapping of names, each to a value or to a list of them.
func (f *File) headers(n *yaml.Node, into *api.Headers, path string) error {
	return f.pairs(n, func(key, value *yaml.Node) error {
		lines := []string{""} // what a name without a value keeps
		if err := f.decode(value, reflect.ValueOf(&lines).Elem(), path+"."+key.Value); err != nil {
			return err
		}
		for _, line := range lines {
			*into = append(*into, api.Header{Name: key.Value, Value: line})
		}
		return nil
	})
}

func (f *File) scalar(n *yaml.Node, v reflect.Value, path string) error {
	n, err := f.expanded(n)
	if err != nil {
		return err
	}
	label := cmp.Or(strings.TrimPrefix(path, "."), "the file")
	want := strings.Replace(strictjson.Describe(v.Type()), "an object", "keys with values", 1)
	switch {
	case n.Kind != yaml.ScalarNode:
		return f.fail(n, "%s wants %s, not a %s", label, want, map[yaml.Kind]string{yaml.SequenceNode: "list", yaml.MappingNode: "mapping"}[n.Kind])
	case strictjson.Opaque(v.Type()):
		quoted, _ := json.Marshal(n.Value)
		if err := json.Unmarshal(quoted, v.Addr().Interface()); err != nil {
			return f.fail(n, "%s: %v", label, err)
		}
	case v.Kind() == reflect.String:
		v.SetString(n.Value) // as written: a secret of 0012 is not the number 10
	case v.CanInt():
		number, err := strconv.ParseInt(strings.ReplaceAll(n.Value, "_", ""), 10, 64)
		if err != nil {
			return f.fail(n, "%s wants %s, not %.40q", label, want, n.Value)
		}
		v.SetInt(number)
	case n.Decode(v.Addr().Interface()) != nil:
		return f.fail(n, "%s wants %s, not %.40q", label, want, n.Value)
	}
	return nil
}

func (f *File) list(n *yaml.Node, v reflect.Value, path string) error {
	items := n.Content
	if n.Kind != yaml.SequenceNode {
		items = []*yaml.Node{n} // one item needs no dash
	}
	v.Set(reflect.MakeSlice(v.Type(), len(items), len(items)))
	for i, item := range items {
		if err := f.decode(item, v.Index(i), path+"."+strconv.Itoa(i)); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) pairs(n *yaml.Node, each func(key, value *yaml.Node) error) error {
	for i := 0; i < len(n.Content); i += 2 {
		if err := each(n.Content[i], n.Content[i+1]); err != nil {
			return err
		}
	}
	return nil
}

func (f *File) object(n *yaml.Node, v reflect.Value, path string) error {
	if v.Kind() == reflect.Map {
		v.Set(reflect.MakeMap(v.Type()))
	}
	seen := map[string]int{}
	return f.pairs(n, func(key, value *yaml.Node) error {
		name := key.Value
		if v.Kind() == reflect.Struct {
			name = strings.ReplaceAll(name, "-", "_")
		} else {
			expanded, err := f.expanded(key)
			if err != nil {
				return err
			}
			name = expanded.Value
		}
		if line := seen[name]; line != 0 {
			return f.fail(key, "%.80q is given twice; it is also on line %d", key.Value, line)
		}
		seen[name], f.lines[path+"."+name] = key.Line, key.Line
		f.words = append(f.words, word{path + "." + name, name, key.Line})
		if v.Kind() == reflect.Map {
			element := reflect.New(v.Type().Elem()).Elem()
			defer v.SetMapIndex(reflect.ValueOf(name), element)
			return f.decode(value, element, path+"."+name)
		}
		field, ok := strictjson.Fields(v.Type())[name]
		if !ok {
			return f.fail(key, "%s", strictjson.UnknownKey(key.Value, v.Type()))
		}
		if name == verbatimKey {
			defer func(expand Expander) { f.expand = expand }(f.expand)
			f.expand = nil
		}
		return f.decode(value, v.FieldByIndex(field.Index), path+"."+name)
	})
}

// json converts a node, keeping the order of keys and the spelling of numbers.
func (f *File) json(n *yaml.Node, path string) (json.RawMessage, error) {
	n, err := f.enter(n, path)
	if err != nil {
		return nil, err
	}
	if n.Kind == yaml.ScalarNode {
		switch {
		case n.Tag == "!!null":
			return json.RawMessage("null"), nil
		case n.Tag != "!!str" && json.Valid([]byte(strings.ToLower(n.Value))):
			return json.RawMessage(strings.ToLower(n.Value)), nil
		}
		if n, err = f.expanded(n); err != nil {
			return nil, err
		}
		return json.Marshal(n.Value)
	}
	parts := make([][]byte, 0, len(n.Content))
	for i, child := range n.Content {
		part, err := f.json(child, path+"."+strconv.Itoa(i))
		if err != nil {
			return nil, err
		}
		switch {
		case n.Kind == yaml.SequenceNode:
			parts = append(parts, part)
		case i%2 == 0:
			key, _ := json.Marshal(child.Value)
			parts = append(parts, append(key, ':'))
		default:
			parts[i/2] = append(parts[i/2], part...)
		}
	}
	if n.Kind == yaml.SequenceNode {
		return fmt.Appendf(nil, "[%s]", bytes.Join(parts, []byte(","))), nil
	}
	return fmt.Appendf(nil, "{%s}", bytes.Join(parts, []byte(","))), nil
}
