// Package saved lets a record of the user's come back as it went in, although it is stored in a
// model of ours that may lack some of its keys, have others, and spell values differently.
//
// Beside the model's record, two texts are kept: the user's file, and what the model showed when
// the file came in. Whatever the model shows later is a third. Where it is unchanged, the file is
// shown; where it has changed, the change is. That is a three-way merge, as in version control.
package saved

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"
)

// Original is what is kept of a record beside the model's.
type Original struct {
	IDKey string // the key that holds its id
	File  string
	Model string
}

// Originals finds those of the records that have an id.
type Originals struct {
	IDKeys []string // all that are in use
	Find   func(id string) []Original
}

// Show returns JSON in which every saved record, at any depth, is shown by its original.
func (all Originals) Show(data []byte) []byte { return []byte(all.show(gjson.ParseBytes(data))) }

func (all Originals) show(now gjson.Result) string {
	switch {
	case now.IsArray():
		return list(mapped(now.Array(), all.show))
	case !now.IsObject():
		return now.Raw
	}
	shown := membersOf(now)
	if original, whole := all.originalOf(shown); whole {
		return all.merge(gjson.Parse(original.Model), now, gjson.Parse(original.File))
	} else if original != nil {
		return all.excerpt(membersOf(gjson.Parse(original.Model)), shown, membersOf(gjson.Parse(original.File)))
	}
	return object(mapped(shown.keys, func(key string) string { return shown.pair(key, all.show(shown.values[key])) }))
}

// originalOf finds the record that an object shows. Records of different kinds may share an id, so
// the keys decide. An object that shares most of them with a record is that record, whole. One that
// has a few of them and no others is an excerpt, such as the buyer inside an order.
func (all Originals) originalOf(shown members) (found *Original, whole bool) {
	most := 0
	for _, key := range all.IDKeys {
		id := shown.values[key]
		if id.Type != gjson.String && id.Type != gjson.Number {
			continue
		}
		for _, original := range all.Find(id.String()) {
			keys := slices.DeleteFunc(membersOf(gjson.Parse(original.Model)).keys, isPrivate)
			shared := len(slices.DeleteFunc(slices.Clone(keys), func(key string) bool { return !shown.has(key) }))
			mostly := 2*shared > max(len(keys), len(shown.keys))
			if original.IDKey == key && shared > most && (mostly || shared == len(shown.keys)) {
				found, whole, most = &original, mostly, shared
			}
		}
	}
	return found, whole
}

func isPrivate(key string) bool { return strings.HasPrefix(key, "$") }

// excerpt spells the unchanged values as the file does. It neither adds keys nor drops any.
func (all Originals) excerpt(was, now, file members) string {
	return object(mapped(now.keys, func(key string) string {
		if file.has(key) {
			return now.pair(key, all.merge(was.values[key], now.values[key], file.values[key]))
		}
		return now.pair(key, all.show(now.values[key]))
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
	}
	return all.show(now)
}

func (all Originals) mergeObjects(was, now, file members) string {
	var pairs []string
	for _, key := range file.keys {
		switch {
		case now.has(key):
			pairs = append(pairs, file.pair(key, all.merge(was.values[key], now.values[key], file.values[key])))
		case !was.has(key):
			pairs = append(pairs, file.pair(key, file.values[key].Raw))
		}
	}
	for _, key := range now.keys {
		if !file.has(key) && now.values[key].Raw != was.values[key].Raw {
			pairs = append(pairs, now.pair(key, all.show(now.values[key])))
		}
	}
	return object(pairs)
}

// mergeLists follows the elements by their ids or, if they have none, by their places.
func (all Originals) mergeLists(was, now, file []gjson.Result) string {
	var merged []string
	inFile, inModel := counterparts(was, file), counterparts(now, was)
	kept := map[int]bool{}
	for _, at := range inFile {
		kept[at] = true
	}
	inNow := counterparts(file, now)
	for at, element := range file {
		if !kept[at] && (len(was) > 0 || inNow[at] < 0) { // the model never had it
			merged = append(merged, element.Raw)
		}
	}
	fromFile := counterparts(now, file)
	for i, element := range now {
		switch at := inModel[i]; {
		case at >= 0 && inFile[at] >= 0:
			merged = append(merged, all.merge(was[at], element, file[inFile[at]]))
		case len(was) == 0 && fromFile[i] >= 0:
			merged = append(merged, all.merge(gjson.Result{}, element, file[fromFile[i]]))
		case at < 0 || element.Raw != was[at].Raw:
			merged = append(merged, all.show(element))
		}
	}
	return list(merged)
}

// counterparts returns, for each element of one version of a list, its index in another, or -1.
func counterparts(these, those []gjson.Result) []int {
	places := map[string][]int{}
	for at, element := range those {
		places[identity(element)] = append(places[identity(element)], at)
	}
	found, taken := make([]int, len(these)), map[int]bool{}
	for i, element := range these {
		found[i] = -1
		if left := places[identity(element)]; len(left) > 0 {
			found[i], taken[left[0]], places[identity(element)] = left[0], true, left[1:]
		}
	}
	for i := range these {
		// An element with an id of its own is not the one that had another id in its place.
		if found[i] < 0 && i < len(those) && !taken[i] && (idOf(these[i]) == "" || idOf(those[i]) == "") {
			found[i] = i
		}
	}
	return found
}

func idOf(element gjson.Result) string {
	for _, key := range []string{"id", "_id"} {
		if id := element.Get(key); element.IsObject() && id.Type != gjson.JSON && id.String() != "" && id.Raw != "0" {
			return id.String()
		}
	}
	return ""
}

func identity(element gjson.Result) string {
	if id := idOf(element); id != "" {
		return "id " + id
	}
	return element.Raw
}
