package rig

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// shape is what the user wants of every record of one kind.
type shape struct {
	kind     string
	paths    []string // that the user sets or adds
	template json.RawMessage
}

var brackets = strings.NewReplacer("[", ".", "]", "")

// readShape finds the kind: the template's, or else the main one, unless the user named only other events.
// It tries one record, so that a mistake ends the check before anything is sent.
func (r *Rig) readShape() {
	want, events := r.Want, slices.Concat(r.Want.Events, r.Platform.EventNames())
	r.shape.kind = r.KindOf(r.Platform.Checks.Pair[0])
	if len(want.Events) > 0 && !slices.ContainsFunc(want.Events, r.AboutMain) {
		r.shape.kind = r.KindOf(want.Events[0])
	}
	if want.Record != nil {
		var err error
		if r.shape.kind, r.shape.template, err = r.scratch.KindOf(want.Record); err != nil {
			cause, _, _ := strings.Cut(err.Error(), "; name the kind") // which a check has no way to do
			r.Must(api.Invalid("the template must be one record as the platform's API returns it: %s", cause))
		}
	}
	for _, path := range slices.Concat(slices.Sorted(maps.Keys(want.Set)), slices.Sorted(maps.Keys(want.SetText)), slices.Sorted(maps.Keys(want.Add))) {
		r.shape.paths = append(r.shape.paths, brackets.Replace(path))
	}
	if r.shape.paths == nil && want.Record == nil {
		return
	}
	first := slices.IndexFunc(events, func(event string) bool { return r.KindOf(event) == r.shape.kind })
	if first < 0 {
		r.Must(api.Invalid("no event of %s's is about a record of the kind %s", r.Platform.Title, r.shape.kind))
	}
	r.Fresh(Target{URL: "http://localhost", Policy: r.Policy("")}, events[first], Recipe{Staging: platform.Staging{Pretend: true}})
}

// sets reports whether the user has chosen a path, a part of it, or something that holds it.
func (s shape) sets(path string) bool {
	return slices.ContainsFunc(s.paths, func(own string) bool {
		return strings.HasPrefix(own+".", path+".") || strings.HasPrefix(path, own+".")
	})
}

// without returns some values, apart from those at the user's paths.
func (s shape) without(values map[string]string) map[string]string {
	values = maps.Clone(values)
	maps.DeleteFunc(values, func(path, _ string) bool { return s.sets(path) })
	return values
}

// UserSets reports whether the user has chosen the value at a path.
func (r *Rig) UserSets(path string) bool { return r.shape.sets(path) }

// shaped adds the texts of some markers to a trigger and, if it is about the kind, the user's values.
func (r *Rig) shaped(trigger api.Trigger, markers map[string]string) api.Trigger {
	texts := map[string]string{}
	maps.Copy(texts, markers)
	maps.Copy(texts, trigger.SetText)
	if r.KindOf(trigger.Event) == r.shape.kind {
		maps.Copy(texts, r.Want.SetText)
		trigger.Set, trigger.Add = r.Want.Set, r.Want.Add
	}
	trigger.SetText = texts
	return trigger
}

// copyTemplate returns the user's file with new ids, and with the texts of the markers. It deletes the
// markers for which the file has no value.
func (r *Rig) copyTemplate(markers witness.Markers, texts map[string]string, largeID bool) json.RawMessage {
	file := string(r.shape.template)
	table, _ := r.Platform.Table(r.shape.kind)
	idPath := cmp.Or(table.IDPath, "id")
	paths := []string{idPath}
	if r.shape.kind == r.KindOf(r.Platform.Checks.Pair[0]) {
		paths = append(paths, r.Platform.Checks.Identity...)
	}
	for _, path := range expand(file, paths) {
		if old := gjson.Get(file, path); old.Type == gjson.Number || old.Str != "" {
			file = replaceValue(file, path, newID(old.String(), largeID && path == idPath))
		}
	}
	for _, path := range slices.Sorted(maps.Keys(texts)) {
		if gjson.Get(file, path).String() == "" {
			delete(markers, path)
		} else {
			file = replaceValue(file, path, texts[path])
		}
	}
	return json.RawMessage(file)
}

// expand turns each path that has a # into one for each element of that list.
func expand(file string, paths []string) (all []string) {
	for _, path := range paths {
		list, rest, isList := strings.Cut(path, ".#")
		if !isList {
			all = append(all, path)
			continue
		}
		for i := range gjson.Get(file, list+".#").Int() {
			all = append(all, fmt.Sprint(list, ".", i, rest))
		}
	}
	return all
}

// replaceValue changes the value at a path, and keeps its JSON type. Unless the old value is so short that
// it may stand elsewhere by chance, its copies change too, such as an order's id inside its payment.
func replaceValue(file, path, value string) string {
	old, spelt := gjson.Get(file, path), strconv.Quote(value)
	if old.Type == gjson.Number && gjson.Valid(value) {
		spelt = value
	}
	if len(old.String()) >= 7 {
		file = regexp.MustCompile(`([:,\[])`+regexp.QuoteMeta(old.Raw)+`([,}\]])`).ReplaceAllString(file, "${1}"+spelt+"${2}")
	}
	file, _ = sjson.SetRaw(file, path, spelt) // the path was just read
	return file
}

// newID returns another id of the same form: a number, or a text with its prefix and its alphabet.
func newID(old string, large bool) string {
	if _, err := strconv.ParseUint(old, 10, 64); err == nil {
		id := 1_000_000_000 + rand.Int64N(1_000_000_000) // below 2^31
		if large {
			id += 1 << 33
		}
		return strconv.FormatInt(id, 10)
	}
	const digits, tail = "0123456789", 8 // digits are in every alphabet
	id := []byte(old[:max(len(old)-tail, strings.IndexByte(old, '_')+1)])
	for range tail {
		id = append(id, digits[rand.IntN(len(digits))])
	}
	return string(id)
}
