package saved

import (
	"strconv"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/values"
)

// Write is what an app has sent for a record, or for a part of one.
type Write struct {
	Part string        // the id of the part, or "" for the whole
	Sent func() string // returns JSON with the keys that the route has taken so far
}

// apply returns a file with the model's values at the paths that a write named.
func (all Originals) apply(write Write, file, now gjson.Result) string {
	if write.Part == "" || idOf(now) == write.Part {
		return all.named(gjson.Parse(write.Sent()), file, now)
	}
	return all.rewrite(file, now, func(_ string, file, now gjson.Result) string { return all.apply(write, file, now) })
}

func (all Originals) named(sent, file, now gjson.Result) string {
	switch {
	case !sent.Exists():
		return file.Raw
	case sent.IsObject() && file.IsObject() && now.IsObject():
		inside := membersOf(sent)
		return all.rewrite(file, now, func(key string, file, now gjson.Result) string { return all.named(inside.get(key), file, now) })
	case sent.IsArray() && file.IsArray() && now.IsArray():
		elements, inside := sent.Array(), map[string]gjson.Result{}
		for i, at := range all.pair(elements, now.Array(), len(elements) == len(now.Array())) {
			inside[strconv.Itoa(at)] = elements[i]
		}
		return all.rewrite(file, now, func(at string, file, now gjson.Result) string { return all.named(inside[at], file, now) })
	}
	return Retyped(now, file)
}

// rewrite returns a file's object or list, with a new text for each of the model's keys or indexes. An empty text adds no key.
func (all Originals) rewrite(file, now gjson.Result, text func(key string, file, now gjson.Result) string) string {
	if file.IsArray() && now.IsArray() {
		theirs, ours := file.Array(), now.Array()
		texts := values.Map(theirs, func(element gjson.Result) string { return element.Raw })
		for i, at := range all.pair(theirs, ours, len(theirs) == len(ours)) {
			if at >= 0 {
				texts[i] = text(strconv.Itoa(at), theirs[i], ours[at])
			}
		}
		return list(texts)
	}
	if !file.IsObject() {
		return file.Raw
	}
	theirs, ours := membersOf(file), membersOf(now)
	for _, key := range ours.keys {
		theirs.set(key, text(key, theirs.get(key), ours.get(key)))
	}
	return theirs.String()
}

// Retyped returns a new value in the type of the file's value that it replaces, where it can be.
func Retyped(value, file gjson.Result) string {
	switch {
	case value.Type == gjson.Number && values.IsDecimal(file.Str), value.IsBool() && (file.Str == "true" || file.Str == "false"):
		return strconv.Quote(value.Raw)
	case file.Type == gjson.Number && values.IsDecimal(value.Str) && gjson.Valid(value.Str):
		return value.Str
	case value.IsBool() && (file.Raw == "0" || file.Raw == "1"):
		return strconv.FormatInt(value.Int(), 10)
	}
	return value.Raw
}
