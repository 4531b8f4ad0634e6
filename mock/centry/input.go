package centry

import (
	"cmp"
	"maps"
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func accessToken(r *platform.Request) string {
	if token := platform.Bearer(r); token != "" {
		return token
	}
	in, _ := r.Input() // an unreadable body holds no token
	return cmp.Or(in.Get("access_token").Str, r.Params().Get("access_token"))
}

// admit turns away what no handler could read, so that params cannot fail.
func admit(c *platform.Call) *platform.Reply {
	if format := path.Ext(c.Path); format != "" && format != ".json" {
		return new(failure(http.StatusNotAcceptable).WithHint("Centry speaks only JSON: end the path in .json, not %.20s", format))
	}
	if why := unreadable(c.Request); why != "" {
		return new(failure(http.StatusBadRequest).WithHint("%s", why))
	}
	return nil
}

// unreadable says why a body yields no parameters, or returns "".
func unreadable(r *platform.Request) string {
	if _, err := r.Input(); err != nil {
		return err.Error()
	}
	if body, err := r.JSON(); err == nil && !body.IsObject() && body.Raw != "[]" { // PHP's spelling of no parameters
		return "the body must be a JSON object"
	}
	return r.MislabelledJSON()
}

// params returns a write's fields, whether they come flat or wrapped in the resource's name.
func params(c *platform.Call, resource string) gjson.Result {
	in, _ := c.Input()
	if wrapped := in.Get(resource); wrapped.IsObject() {
		return wrapped
	}
	flat, _ := sjson.Delete(in.Raw, "access_token")
	return gjson.Parse(flat)
}

// alias moves a field that clients write under another name to the one that replies have.
func alias(in gjson.Result, written, shown string) gjson.Result {
	value := in.Get(written)
	if !value.Exists() || value.Type == gjson.JSON || in.Get(shown).Exists() {
		return in
	}
	renamed, _ := sjson.Delete(in.Raw, written)
	renamed, _ = sjson.SetRaw(renamed, shown, value.Raw)
	return gjson.Parse(renamed)
}

// assign copies the fields that were sent into a record. It passes over those that are read-only
// everywhere, and those named: real clients send whole records back.
func assign(record any, in gjson.Result, except ...string) *problem {
	except = append(except, "_id", "company_id", "created_at", "updated_at")
	keys := slices.DeleteFunc(slices.Sorted(maps.Keys(in.Map())), func(key string) bool { return slices.Contains(except, key) })
	if len(keys) == 0 && in.IsObject() {
		return nil
	}
	return assignOnly(record, in, keys...)
}

func assignOnly(record any, in gjson.Result, keys ...string) *problem {
	if wrong := platform.Assign(record, in, keys...); wrong != nil {
		return &problem{wrong.Path, invalid, wrong.Problem}
	}
	return nil
}

// eachSent calls write for every element of a list of embedded records, until one has a problem.
func eachSent(in gjson.Result, key string, write func(gjson.Result) *problem) *problem {
	list := in.Get(key)
	if list.String() == "" {
		return nil
	}
	if !list.IsArray() {
		return &problem{key, invalid, "wants a list"}
	}
	for i, element := range list.Array() {
		if !element.IsObject() {
			return (&problem{"", invalid, "wants an object"}).under(key, i)
		}
		if p := write(element); p != nil {
			return p.under(key, i)
		}
	}
	return nil
}

// saved answers a write. Centry drops unknown keys in silence; the hint names the first.
func saved(record object, in gjson.Result, hints ...string) platform.Reply {
	for _, key := range slices.Sorted(maps.Keys(in.Map())) {
		if _, known := record[key]; !known {
			hints = append(hints, "ignored: "+suggest.Unknown("field", key, slices.Sorted(maps.Keys(record))))
			break
		}
	}
	return platform.OK(record).WithHint("%s", strings.Join(slices.DeleteFunc(hints, func(hint string) bool { return hint == "" }), "; "))
}
