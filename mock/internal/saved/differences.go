package saved

import (
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const mostDifferences = 200

// Differences adds to a list where a file differs from what the model shows. A path has * for any index, and
// is listed once for each way in which it differs.
func Differences(list []api.Difference, file, model string) []api.Difference {
	return differ(list, "", gjson.Parse(file), gjson.Parse(model))
}

func differ(list []api.Difference, path string, file, model gjson.Result) []api.Difference {
	add := func(kind string) []api.Difference {
		d := api.Difference{Path: strings.TrimPrefix(path, "."), Kind: kind}
		known := func(other api.Difference) bool { return other.Path == d.Path && other.Kind == kind }
		if len(list) == mostDifferences || slices.ContainsFunc(list, known) {
			return list
		}
		if kind != api.Absent {
			d.File = brief(file)
		}
		switch kind {
		case api.OtherType:
			d.Model = typeOf(model)
		case api.OtherValue:
			d.Model = brief(model)
		}
		return append(list, d)
	}
	switch {
	case !model.Exists():
		return add(api.Extra)
	case !file.Exists():
		return add(api.Absent)
	case typeOf(file) != typeOf(model):
		return add(api.OtherType)
	case file.IsObject():
		theirs, ours := membersOf(file), membersOf(model)
		for _, key := range slices.Concat(theirs.keys, slices.DeleteFunc(ours.keys, theirs.has)) {
			list = differ(list, path+"."+key, theirs.get(key), ours.get(key))
		}
	case file.IsArray() && len(file.Array()) == len(model.Array()):
		ours := model.Array()
		for i, element := range file.Array() {
			list = differ(list, path+".*", element, ours[i])
		}
	case file.Raw != model.Raw && !sameValue(file, model):
		return add(api.OtherValue)
	}
	return list
}

// sameValue takes a number to be the same in any spelling, and a time in any zone.
func sameValue(a, b gjson.Result) bool {
	first, errA := values.ParseTime(a.Str, time.UTC)
	second, errB := values.ParseTime(b.Str, time.UTC)
	return a.Type != gjson.JSON && a.Value() == b.Value() || errA == nil && errB == nil && first.Equal(second)
}

func typeOf(value gjson.Result) string {
	switch {
	case value.IsObject():
		return "an object"
	case value.IsArray():
		return "a list"
	case value.IsBool():
		return "true or false"
	case value.Type == gjson.Number:
		return "a number"
	case value.Type == gjson.String:
		return "a string"
	}
	return "null"
}

func brief(value gjson.Result) string {
	const most = 40
	if len(value.Raw) > most {
		return string(api.Clip([]byte(value.Raw), most)) + "…"
	}
	return value.Raw
}
