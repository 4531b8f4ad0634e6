package orderspace

import (
	"cmp"
	"fmt"
	"net/http"
	"reflect"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// resource serves a table under /v1. Of create, update and remove it has the routes that are set.
type resource[T any] struct {
	table  platform.Table[T]
	plural string
	// missing, if set, is a 404's message, with a %s for the id.
	missing string
	// filters, if set, reads a list's filters. A list without it is not paged.
	filters func(f *filters[T])

	create func(s *platform.Shop, in gjson.Result) (*T, error)
	update func(s *platform.Shop, record *T, in gjson.Result) error
	remove func(s *platform.Shop, record *T) error
	// inputOnly are the keys that a write takes although the record does not have them.
	inputOnly []string
}

func (r resource[T]) listRoute() platform.Route {
	return platform.Route{Method: "GET", Path: "/v1/" + r.plural, Handle: r.list}
}

func (r resource[T]) routes() []platform.Route {
	all, one := "/v1/"+r.plural, "/v1/"+r.plural+"/{id}"
	routes := []platform.Route{r.listRoute(), {Method: "GET", Path: one, Handle: r.withRecord(r.get)}}
	if r.create != nil {
		routes = append(routes, platform.Route{Method: "POST", Path: all, Handle: r.post})
	}
	if r.update != nil {
		routes = append(routes, platform.Route{Method: "PUT", Path: one, Handle: r.withRecord(r.put)})
	}
	if r.remove != nil {
		routes = append(routes, platform.Route{Method: "DELETE", Path: one, Handle: r.withRecord(r.delete)})
	}
	return routes
}

func (r resource[T]) list(c *platform.Call) platform.Reply {
	if r.filters == nil {
		return platform.OK(map[string]any{r.plural: r.showAll(c.Shop, r.table.All(c.Shop))})
	}
	f, err := readFilters(c, r.filters)
	if err != nil {
		return refused(err)
	}
	if f.after != "" && r.table.Get(c.Shop, f.after) == nil {
		return r.notFound(c, f.after).WithHint("starting_after must be the id of a %s that still exists: the last of the page before", r.table.Kind)
	}
	return r.page(c, f, r.table.List(c.Shop, platform.Query[T]{Filter: f.test(), After: f.after, Limit: f.limit}))
}

func (r resource[T]) page(c *platform.Call, f *filters[T], page platform.Page[T]) platform.Reply {
	return platform.OK(pageBody{r.plural, r.showAll(c.Shop, page.Records), page.More}).WithHint("%s", f.advice())
}

func (r resource[T]) showAll(s *platform.Shop, records []*T) []any {
	shown := make([]any, len(records))
	for i, record := range records {
		shown[i] = r.show(s, record)
	}
	return shown
}

func (r resource[T]) show(s *platform.Shop, record *T) any {
	if r.table.Show != nil {
		return r.table.Show(s, record)
	}
	return record
}

func (r resource[T]) withRecord(handle func(*platform.Call, *T) platform.Reply) func(*platform.Call) platform.Reply {
	return func(c *platform.Call) platform.Reply {
		if record := r.table.Get(c.Shop, c.Vars["id"]); record != nil {
			return handle(c, record)
		}
		return r.notFound(c, c.Vars["id"])
	}
}

func (r resource[T]) notFound(c *platform.Call, id string) platform.Reply {
	format := cmp.Or(r.missing, "Couldn't find "+strings.ReplaceAll(r.table.Kind, "_", " ")+" with id %s")
	return failure(http.StatusNotFound, fmt.Sprintf(format, id)).WithHint("%s", noSuch(c.Shop, r.table, id))
}

func (r resource[T]) get(c *platform.Call, record *T) platform.Reply {
	return wrapped(r.table.Kind, r.show(c.Shop, record))
}

func (r resource[T]) post(c *platform.Call) platform.Reply {
	return r.write(c, func(in gjson.Result) (*T, error) { return r.create(c.Shop, in) })
}

func (r resource[T]) put(c *platform.Call, record *T) platform.Reply {
	return r.write(c, func(in gjson.Result) (*T, error) { return record, r.update(c.Shop, record, in) })
}

func (r resource[T]) write(c *platform.Call, change func(in gjson.Result) (*T, error)) platform.Reply {
	in, err := unwrap(c, r.table.Kind)
	if err != nil {
		return refused(err)
	}
	record, err := change(in)
	if err != nil {
		return refused(err)
	}
	known := slices.Clone(r.inputOnly)
	for key := range strictjson.Fields(reflect.TypeFor[T]()) {
		if key != private {
			known = append(known, key)
		}
	}
	slices.Sort(known)
	return r.get(c, record).WithHint("%s", ignored("field", in, known))
}

func (r resource[T]) delete(c *platform.Call, record *T) platform.Reply {
	if err := r.remove(c.Shop, record); err != nil {
		return refused(err)
	}
	return deleted(r.table.Kind, r.table.ID(record))
}

// ignored returns a hint about the first key of the input that means nothing here, or "".
func ignored(what string, in gjson.Result, known []string) (hint string) {
	in.ForEach(func(key, _ gjson.Result) bool {
		if !slices.Contains(known, key.Str) {
			hint = "ignored: " + suggest.Unknown(what, key.Str, known)
		}
		return hint == ""
	})
	return hint
}

// unwrap returns the object that a write's body holds under the record's name.
func unwrap(c *platform.Call, name string) (gjson.Result, error) {
	in, err := c.Input()
	if err != nil {
		return in, malformed("%v", err)
	}
	if !in.Get(name).IsObject() {
		return in, malformed("%s", cmp.Or(c.MislabelledJSON(), fmt.Sprintf(`the body must wrap the fields in an object: {"%s":{...}}`, name)))
	}
	return in.Get(name), nil
}

func wrapped(name string, record any) platform.Reply {
	return platform.OK(map[string]any{name: record})
}

func deleted(name, id string) platform.Reply {
	return wrapped(name, struct {
		ID      string `json:"id"`
		Deleted bool   `json:"deleted"`
	}{id, true})
}
