package input

import (
	"bytes"
	"io"
	"iter"
	"mime/multipart"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
)

// fields are the names and values of a form or a query string.
type fields = iter.Seq2[string, string]

func encodedFields(text string) fields {
	return func(yield func(name, value string) bool) {
		for pair := range strings.SplitSeq(text, "&") {
			name, value, _ := strings.Cut(pair, "=")
			if !yield(unescape(name), unescape(value)) {
				return
			}
		}
	}
}

func unescape(text string) string {
	if plain, err := url.QueryUnescape(text); err == nil {
		return plain
	}
	return text
}

// File is a part of a multipart body, as it was sent. The tree has the part too, but only as UTF-8 text.
type File struct {
	Name    string // without its folders; empty if the part gives none
	Type    string // the part's Content-Type; empty likewise
	Content []byte
}

// multipartFields also adds each part that is whole to files, under its field's name.
func multipartFields(body []byte, boundary string, files map[string]File) fields {
	return func(yield func(name, value string) bool) {
		parts := multipart.NewReader(bytes.NewReader(body), boundary)
		for {
			part, err := parts.NextPart()
			if err != nil {
				return
			}
			value, err := io.ReadAll(part)
			if err == nil { // otherwise the next part's error ends the loop
				files[part.FormName()] = File{Name: part.FileName(), Type: part.Header.Get("Content-Type"), Content: value}
			}
			if !yield(part.FormName(), string(value)) {
				return
			}
		}
	}
}

// form returns the tree of a form, or which limit it crosses. Names nest as they do in Rails and
// PHP (order[items][0][sku], tags[]), and every value is a string.
func (b *builder) form(all fields, limits Limits) (*Value, error) {
	root := &formNode{}
	values := 0
	for name, value := range all {
		keys := strings.SplitN(strings.ReplaceAll(name, "]", ""), "[", strictjson.MaxDepth+1)
		if len(keys) > strictjson.MaxDepth {
			return nil, tooDeep()
		}
		if name == "" {
			values++
		} else {
			leaf, added := root.find(keys)
			if len(leaf.keys) > 0 || leaf.isSet && leaf.value != value {
				b.repeated = append(b.repeated, name)
			}
			*leaf = formNode{value: value, isSet: true}
			values += max(added, 1)
		}
		if values > limits.Values {
			return nil, limits.tooManyValues()
		}
	}
	text := root.appendObject(nil)
	if err := limits.Check(text); err != nil {
		return nil, err
	}
	return b.build(string(text)), nil
}

// formNode is a tree of form fields that keeps their order.
type formNode struct {
	value    string // of a leaf
	isSet    bool
	keys     []string
	children map[string]*formNode
}

// find returns the node that keys lead to, and how many nodes it had to add on the way.
func (n *formNode) find(keys []string) (found *formNode, added int) {
	for i, key := range keys {
		if key == "" {
			key = n.nextIndex(keys[i+1:])
		}
		if n.children == nil {
			n.children = map[string]*formNode{}
		}
		if n.children[key] == nil {
			n.keys = append(n.keys, key)
			n.children[key] = &formNode{}
			added++
		}
		n = n.children[key]
	}
	return n, added
}

// nextIndex returns the element that empty brackets stand for: a[] appends, and a[][b] goes on
// with the last element until b repeats.
func (n *formNode) nextIndex(rest []string) string {
	if len(n.keys) > 0 && len(rest) > 0 {
		last := n.keys[len(n.keys)-1]
		if n.children[last].children[rest[0]] == nil {
			return last
		}
	}
	return strconv.Itoa(len(n.keys))
}

func (n *formNode) appendJSON(out []byte) []byte {
	if n.children == nil {
		return gjson.AppendJSONString(out, n.value)
	}
	isName := func(key string) bool { return strings.Trim(key, "0123456789") != "" }
	if slices.ContainsFunc(n.keys, isName) {
		return n.appendObject(out)
	}
	out = append(out, '[')
	for i, key := range n.keys {
		if i > 0 {
			out = append(out, ',')
		}
		out = n.children[key].appendJSON(out)
	}
	return append(out, ']')
}

func (n *formNode) appendObject(out []byte) []byte {
	out = append(out, '{')
	for i, key := range n.keys {
		if i > 0 {
			out = append(out, ',')
		}
		out = append(gjson.AppendJSONString(out, key), ':')
		out = n.children[key].appendJSON(out)
	}
	return append(out, '}')
}
