// Package saved lets a record of the user's come back as it went in, although it is stored in a
// model of ours that may lack some of its keys, have others, and spell values differently.
//
// Beside the model's record, two texts are kept: the user's file, and what the model showed when
// the file came in. Whatever the model shows later is a third. Where it is unchanged, the file is
// shown; where it has changed, the change is. That is a three-way merge, as in version control.
// A write also shows at the paths that it named, whether or not it has changed them.
package saved

import (
	"cmp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/values"
)

// Original is what is kept of a record beside the model's.
type Original struct {
	Kind  string
	IDKey string // the key that holds its id
	File  string
	Model string

	Writes []Write // of the call in hand
}

// Originals are those of the records that a reply may show.
type Originals struct {
	ByID map[string][]*Original
	// PartKeys tell apart the elements of a list that have no id, such as "sku".
	PartKeys []string
	// Format2 merges as the release of that data format did: lists by position, and changes in the model's types.
	Format2 bool
}

// Show returns JSON in which every saved record, at any depth, is shown by its original.
func (all Originals) Show(data []byte) []byte { return []byte(all.show(gjson.ParseBytes(data))) }

func (all Originals) show(now gjson.Result) string {
	switch {
	case now.IsArray():
		return list(values.Map(now.Array(), all.show))
	case !now.IsObject():
		return now.Raw
	}
	shown := membersOf(now)
	if original, whole := all.originalOf(shown); whole {
		return all.Merge(original, now)
	} else if original != nil {
		return all.excerpt(membersOf(gjson.Parse(original.Model)), shown, membersOf(gjson.Parse(original.File)))
	}
	return object(values.Map(shown.keys, func(key string) string { return shown.pair(key, all.show(shown.get(key))) }))
}

// Merge returns a record's file with all that has been changed or written since, given what the model shows now.
func (all Originals) Merge(original *Original, now gjson.Result) string {
	file := all.merge(gjson.Parse(original.Model), now, gjson.Parse(original.File))
	for _, write := range original.Writes {
		file = all.apply(write, gjson.Parse(file), now)
	}
	return file
}

// originalOf finds the record that an object shows. A record may share its id with another's part, so
// the keys must fit. An object that shares most of them with a record is that record, whole. One that
// has a few of them and no others is an excerpt, such as the buyer inside an order.
func (all Originals) originalOf(shown members) (found *Original, whole bool) {
	most := 0
	for _, idKey := range shown.keys {
		for _, original := range all.ByID[scalar(shown.get(idKey))] {
			keys := slices.DeleteFunc(membersOf(gjson.Parse(original.Model)).keys, isPrivate)
			shared := len(slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !shown.has(key) }))
			mostly := 2*shared > max(len(keys), len(shown.keys))
			if original.IDKey == idKey && shared > most && (mostly || shared == len(shown.keys)) {
				found, whole, most = original, mostly, shared
			}
		}
	}
	return found, whole
}

func isPrivate(key string) bool { return strings.HasPrefix(key, "$") }

// excerpt spells the unchanged values as the file does. It neither adds keys nor drops any.
func (all Originals) excerpt(was, now, file members) string {
	return object(values.Map(now.keys, func(key string) string {
		if file.has(key) {
			return now.pair(key, all.merge(was.get(key), now.get(key), file.get(key)))
		}
		return now.pair(key, all.show(now.get(key)))
	}))
}

// merge returns the file's value with the changes from was to now in it.
func (all Originals) merge(was, now, file gjson.Result) string {
	switch {
	case now.Raw == was.Raw:
		return file.Raw
	case now.IsObject() && file.IsObject():
		return all.mergeObjects(membersOf(was), membersOf(now), membersOf(file))
	case now.IsArray() && file.IsArray():
		return all.mergeLists(elementsOf(was), now.Array(), file.Array())
	case !was.Exists() && file.Type != gjson.Null: // only some routes show it, so nothing has changed
		return file.Raw
	case now.Type != gjson.JSON && typeOf(was) != typeOf(file) && !all.Format2:
		return Retyped(now, file)
	}
	return all.show(now)
}

func (all Originals) mergeObjects(was, now, file members) string {
	var pairs []string
	for _, key := range file.keys {
		switch {
		case now.has(key):
			pairs = append(pairs, file.pair(key, all.merge(was.get(key), now.get(key), file.get(key))))
		case !was.has(key):
			pairs = append(pairs, file.pair(key, file.get(key).Raw))
		}
	}
	for _, key := range now.keys {
		if !file.has(key) && now.get(key).Raw != was.get(key).Raw {
			pairs = append(pairs, now.pair(key, all.show(now.get(key))))
		}
	}
	return object(pairs)
}

// mergeLists follows the elements by their identities. One that has changed and has none is a new element.
func (all Originals) mergeLists(was, now, file []gjson.Result) string {
	// The model was read from the file, so there an element's place does say which it is.
	wasInFile := all.pair(was, file, len(was) == len(file) || all.Format2)
	nowInWas, nowInFile := all.pair(now, was, all.Format2), all.pair(now, file, all.Format2)
	var merged []string
	for at, element := range file {
		if !slices.Contains(wasInFile, at) && !slices.Contains(nowInFile, at) { // the model never had it
			merged = append(merged, element.Raw)
		}
	}
	for i, element := range now {
		switch at := nowInWas[i]; {
		case at >= 0 && wasInFile[at] >= 0:
			merged = append(merged, all.merge(was[at], element, file[wasInFile[at]]))
		case nowInFile[i] >= 0 && !slices.Contains(wasInFile, nowInFile[i]):
			merged = append(merged, all.merge(gjson.Result{}, element, file[nowInFile[i]]))
		case at < 0 || element.Raw != was[at].Raw:
			merged = append(merged, all.show(element))
		}
	}
	return list(merged)
}

// pair returns, for each element of one version of a list, its index in another, or -1. It goes by
// id, then by the whole value, then by the PartKeys, and last by position if it may.
func (all Originals) pair(these, those []gjson.Result, byPosition bool) []int {
	found, taken := slices.Repeat([]int{-1}, len(these)), make([]bool, len(those))
	join := func(i, at int) {
		mine, theirs := idOf(these[i]), idOf(those[at])
		if found[i] < 0 && !taken[at] && (mine == theirs || mine == "" || theirs == "") {
			found[i], taken[at] = at, true
		}
	}
	identities := []func(gjson.Result) string{idOf, func(element gjson.Result) string { return element.Raw }}
	for _, key := range all.PartKeys {
		identities = append(identities, func(element gjson.Result) string { return scalar(element.Get(key)) })
	}
	for _, identity := range identities {
		candidates := group(those, identity, func(at int) bool { return taken[at] })
		for name, places := range group(these, identity, func(i int) bool { return found[i] >= 0 }) {
			for n, i := range places {
				if len(places) == len(candidates[name]) { // or nothing says which of the twins has gone
					join(i, candidates[name][n])
				}
			}
		}
	}
	for i := 0; byPosition && i < min(len(these), len(those)); i++ {
		join(i, i)
	}
	return found
}

// group returns the indexes of the elements that are not yet paired, by their identity.
func group(elements []gjson.Result, identity func(gjson.Result) string, paired func(int) bool) map[string][]int {
	places := map[string][]int{}
	for i, element := range elements {
		if name := identity(element); name != "" && !paired(i) {
			places[name] = append(places[name], i)
		}
	}
	return places
}

// idOf returns an element's id, or "". A list may have the id alone in one reply, and the object in another.
func idOf(element gjson.Result) string {
	if id := cmp.Or(scalar(element), scalar(element.Get("id")), scalar(element.Get("_id"))); id != "0" {
		return id
	}
	return ""
}
