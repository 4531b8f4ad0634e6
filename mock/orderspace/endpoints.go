package orderspace

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
)

// endpoints serves a table under /v1. It has the routes for which its functions are set.
type endpoints[T any] struct {
	table  platform.Table[T]
	plural string

	// filters are the list's parameters; see [listing.readQuery]. If it is nil, the list is not paged.
	filters []string
	// refine, if set, reads a parameter that no field of the table's Index answers.
	refine func(params *input.Params, query *records.Query)

	// A POST calls create or, without that, update on a blank record.
	create func(s *platform.Shop, in *input.Value) (*T, error)
	blank  func(s *platform.Shop) *T
	update func(s *platform.Shop, record *T, in *input.Value) error
	remove func(s *platform.Shop, record *T) error
}

func (r endpoints[T]) listRoute() platform.Route {
	return platform.Route{Method: "GET", Path: "/v1/" + r.plural, Handle: listing{r.table.Any, r.plural, r.filters, r.refine}.serve}
}

func (r endpoints[T]) routes() []platform.Route {
	all, one := "/v1/"+r.plural, "/v1/"+r.plural+"/{id}"
	routes := []platform.Route{r.listRoute(), {Method: "GET", Path: one, Handle: platform.WithRecord(r.table, r.get)}}
	if r.create != nil || r.blank != nil {
		post := func(c *platform.Call) platform.Reply { return r.write(c, nil) }
		routes = append(routes, platform.Route{Method: "POST", Path: all, Handle: post})
	}
	if r.update != nil {
		routes = append(routes, platform.Route{Method: "PUT", Path: one, Handle: platform.WithRecord(r.table, r.write)})
	}
	if r.remove != nil {
		routes = append(routes, platform.Route{Method: "DELETE", Path: one, Handle: platform.WithRecord(r.table, r.delete)})
	}
	return routes
}

func (r endpoints[T]) get(c *platform.Call, record *T) platform.Reply {
	return wrapped(r.table.Kind, r.table.Any.Show(c.Shop, record))
}

// write serves a PUT or, for a nil record, a POST.
func (r endpoints[T]) write(c *platform.Call, record *T) platform.Reply {
	in, err := unwrap(c, r.table.Kind)
	if err != nil {
		return platform.Reject(err)
	}
	if record == nil && r.blank != nil {
		record = r.blank(c.Shop)
	}
	if record == nil {
		record, err = r.create(c.Shop, in)
	} else {
		r.table.Any.Wrote(c.Shop, record, "", in)
		err = r.update(c.Shop, record, in)
	}
	if err != nil {
		return platform.Reject(err)
	}
	return r.get(c, record)
}

func (r endpoints[T]) delete(c *platform.Call, record *T) platform.Reply {
	if err := r.remove(c.Shop, record); err != nil {
		return platform.Reject(err)
	}
	return deleted(r.table.Kind, r.table.ID(record))
}

// unwrap returns the object that a write's body holds under the record's name.
func unwrap(c *platform.Call, name string) (*input.Value, error) {
	in, err := c.In.Merged()
	if err != nil {
		return nil, err
	}
	if !in.Get(name).IsObject() {
		return nil, problem.New(problem.Malformed, "", `the body must be JSON and wrap the fields in an object: {"%s":{...}}`, name)
	}
	return in.Get(name), nil
}

// elements returns the objects of a list in the input. A list that is absent or null is empty, and so is a null object.
func elements(in *input.Value, key string, most int) ([]*input.Value, error) {
	list := in.Get(key)
	if err := list.Assign(new([]struct{})); err != nil {
		return nil, problem.Under(err, key)
	}
	return list.Elements(), problem.MaxCount(key, list.Len(), most)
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
