package input

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Answer is how a call ended, which decides what counts as ignored.
type Answer struct {
	Status int
	Body   []byte
	// PathIDs are the ids in the call's path. Clients often repeat them as parameters.
	PathIDs []string
	// Stamps are keys that the platform changes at every write, so that what a client sends back is always stale.
	Stamps []string
	// Known reports whether any record of the platform has a key.
	Known func(key string) bool
}

// Ignored returns a hint that names what the handler did not read, or "".
//
// Clients often send a whole record back, so a key is not named if the reply shows that very value
// in the same place: nothing was lost. A refusal stops reading early, so then a key is named only if
// it looks like a mistake: no record has it, or it resembles or wraps a key that the handler missed.
func (in *Request) Ignored(answer Answer) string {
	body := in.form
	if in.json != nil {
		body = in.json
	}
	if answer.Status == http.StatusNotFound && in.Query.asked == nil && body.asked == nil {
		return "" // the path was wrong, and the input was not looked at
	}
	r := &report{Answer: answer, seen: map[string]bool{}}
	r.walk(in.Query, place{what: "parameter", other: body, elsewhere: "in the body"})
	switch {
	case in.Mislabelled() != nil && !in.bodyTaken:
		r.notes = append(r.notes, "the body: it is JSON, but Content-Type does not say application/json")
	case in.json == nil && !in.bodyTaken:
		r.notes = append(r.notes, fmt.Sprintf("the body, which this call does not read with the Content-Type %.80q", in.MediaType()))
	default:
		r.walkBody(body, in.Query)
	}
	for _, key := range in.repeated {
		r.add("repeated "+key, func() string { return fmt.Sprintf("all but the last value of %.60q", key) })
	}
	return r.String()
}

const (
	mostNamed    = 8
	mostExamined = 200 // looking for the nearest name is the costly part
)

// report collects what was ignored.
type report struct {
	Answer
	seen  map[string]bool // the paths met so far, without their list indexes
	notes []string
	more  int
}

// place is where in the input the walk is.
type place struct {
	what        string // "key" or "parameter"
	path, shape string // of the parent, with a dot after; shape has no list indexes
	shown       *Value // what the reply has at the same place
	// other is the query string for the body, and the body for the query string. It is nil below the top level.
	other     *Value
	elsewhere string
}

func (r *report) String() string {
	if len(r.notes) == 0 {
		return ""
	}
	if r.more > 0 {
		r.notes = append(r.notes, fmt.Sprintf("and %d more", r.more))
	}
	return "ignored: " + strings.Join(r.notes, "; ")
}

// add notes something once for each shape of path. word may return "" to leave it out after all.
func (r *report) add(shape string, word func() string) {
	if r.seen[shape] {
		return
	}
	r.seen[shape] = true
	if len(r.seen) > mostExamined {
		r.more++
		return
	}
	switch note := word(); {
	case note == "":
	case len(r.notes) < mostNamed:
		r.notes = append(r.notes, note)
	default:
		r.more++
	}
}

func (r *report) walkBody(body, query *Value) {
	if body.allRead() {
		return
	}
	at := place{what: "key", other: query, elsewhere: "in the query string"}
	if reply := bytes.TrimSpace(r.Body); !r.refused() && json.Valid(reply) {
		at.shown = Parse(string(reply))
	}
	r.walk(body, at)
}

func (r *report) refused() bool { return r.Status >= http.StatusBadRequest }

// allRead spares a clean call the parsing of its reply.
func (v *Value) allRead() bool {
	return v.whole || !slices.ContainsFunc(v.members, func(member *Value) bool {
		return v.IsObject() && !member.read || !member.allRead()
	})
}

// walk looks for unread keys in a value that was itself read, or that the reply shows.
func (r *report) walk(v *Value, at place) {
	if v.whole || r.refused() && v.read && v.IsObject() && v.asked == nil { // the refusal came before its keys were looked at
		return
	}
	if v.IsList() {
		r.walkList(v, at)
		return
	}
	for _, member := range v.members {
		shown := at.shown.member(member.key)
		if shown == nil && member.read && at.path == "" && member.IsObject() {
			shown = at.shown // the input is wrapped in the record's name, and the reply is not
		}
		key := fmt.Sprintf("%.60s", member.key)
		path, shape := at.path+key, at.shape+key
		switch {
		case member.read || member.Len() > 0 && shown.startsWith(member.raw[:1]):
			r.walk(member, place{what: at.what, path: path + ".", shape: shape + ".", shown: shown})
		case r.harmless(member, shown):
		default:
			r.add(at.what+shape, func() string { return r.describe(v, member, path, at) })
		}
	}
}

// walkList pairs each element with the reply's that has its id or, failing that, its index.
func (r *report) walkList(list *Value, at place) {
	byID := map[string]*Value{}
	for _, shown := range at.shown.Elements() {
		byID[shown.id()] = shown
	}
	for i, element := range list.members {
		index := strconv.Itoa(i)
		shown := byID[element.id()]
		if shown == nil || element.id() == "" {
			shown = at.shown.member(index)
		}
		if !list.read && list.key != "" && element.isScalar() && !same(element, shown) {
			r.add(at.what+at.shape, func() string { return notTaken(at.what, strings.TrimSuffix(at.path, ".")) })
		}
		r.walk(element, place{what: at.what, path: at.path + index + ".", shape: at.shape, shown: shown})
	}
}

func (v *Value) id() string {
	for _, key := range []string{"id", "_id"} {
		if id := v.member(key); id.isScalar() {
			return id.String()
		}
	}
	return ""
}

func (r *report) harmless(member, shown *Value) bool {
	repeatsPath := member.isScalar() && strings.HasSuffix(member.key, "id") && slices.Contains(r.PathIDs, member.String())
	return repeatsPath || same(member, shown) || shown != nil && slices.Contains(r.Stamps, member.key)
}

// same compares a single or empty value that was sent with the one in the reply.
func same(sent, shown *Value) bool {
	switch {
	case shown == nil || sent.Len() > 0 || shown.Len() > 0:
		return false
	case !sent.isScalar() || !shown.isScalar():
		return !sent.isScalar() && !shown.isScalar()
	}
	a, errA := strconv.ParseFloat(sent.String(), 64)
	b, errB := strconv.ParseFloat(shown.String(), 64)
	return sent.String() == shown.String() || errA == nil && errB == nil && a == b
}

func notTaken(what, path string) string {
	return fmt.Sprintf("the %s %q, which this call does not change", what, path)
}

// describe words one unread member of an object, or returns "" if a refusal explains it.
func (r *report) describe(object, member *Value, path string, at place) string {
	valid := object.askedKeys()
	missed := slices.DeleteFunc(slices.Clone(valid), func(key string) bool { return values.Deref(object.member(key)).read })
	named := fmt.Sprintf("the %s %q", at.what, path)
	holds := func(key string) bool { return member.IsObject() && member.member(key) != nil }
	isKey := func(key string) bool { return object.sameKey(key, member.key) }
	switch typo := suggest.Typo(member.key, missed); {
	case slices.ContainsFunc(valid, isKey) && r.refused():
		return ""
	case slices.ContainsFunc(valid, isKey) && member.isScalar():
		return named + ", which was also sent " + at.elsewhere
	case slices.ContainsFunc(valid, isKey):
		return named + ", which takes a single value"
	case at.shown.member(member.key) != nil:
		return notTaken(at.what, path)
	case slices.ContainsFunc(missed, holds) && at.path == "":
		inner := missed[slices.IndexFunc(missed, holds)]
		return fmt.Sprintf("%s; send its fields, such as %q, at the top level", named, inner)
	case slices.ContainsFunc(at.other.askedKeys(), isKey):
		return named + ", which belongs " + at.elsewhere
	case typo != "":
		return fmt.Sprintf("%s; did you mean %q?", named, typo)
	case r.refused() && r.Known(member.key):
		return ""
	case len(valid) == 0:
		return named
	}
	return fmt.Sprintf("%s (the nearest valid name is %q)", named, suggest.Nearest(member.key, valid, 1)[0])
}

func (v *Value) askedKeys() []string {
	if v == nil {
		return nil
	}
	return slices.Compact(slices.Sorted(slices.Values(slices.Concat(v.asked...))))
}
