package tiendanube

import (
	"net/http"
	"path"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// resource is a kind of record with the five usual routes: list, create, read, update and delete.
// A plain one sets the first four fields. The others are for where the platform departs from its habits.
type resource[T any] struct {
	table platform.Table[T]
	path  string // of one record: "/coupons/{id}"
	blank func(*platform.Shop) *T
	// write copies a call's body into a record, and checks the result.
	write func(c *platform.Call, record *T, in *input.Value) error

	// list serves the list, which is otherwise paged and has no filters.
	list handler
	// find hands a handler the record that the path names, where that is not the one with the path's id.
	find func(handle func(*platform.Call, *T) platform.Reply) handler
	// checkDelete may refuse to delete a record.
	checkDelete func(*platform.Shop, *T) error
	// commit stores a record that is "created" or "updated", or removes one that is "deleted", with all that follows from it.
	commit func(s *platform.Shop, verb string, record *T)
	// These make the replies, which are otherwise the record, or {} for a delete.
	get, created, updated, deleted func(*platform.Call, *T) platform.Reply
}

// endpoints returns the routes, apart from those of some methods.
func (r resource[T]) endpoints(without ...string) []endpoint {
	if r.list == nil {
		r.list = func(c *platform.Call) platform.Reply { return newSearch(c).inTable(r.table.Any) }
	}
	if r.commit == nil {
		r.commit = func(s *platform.Shop, verb string, record *T) { putOrDelete(s, r.table.Any, verb, record) }
	}
	if r.find == nil {
		r.find = func(handle func(*platform.Call, *T) platform.Reply) handler {
			return platform.WithRecord(r.table, handle)
		}
	}
	collection := path.Dir(r.path)
	all := []endpoint{
		{"GET " + collection, r.list},
		{"POST " + collection, r.serveCreate},
		{"GET " + r.path, r.find(r.serveGet)},
		{"PUT " + r.path, r.find(r.serveUpdate)},
		{"DELETE " + r.path, r.find(r.serveDelete)},
	}
	return slices.DeleteFunc(all, func(e endpoint) bool { return slices.Contains(without, strings.Fields(e.route)[0]) })
}

func (r resource[T]) serveGet(c *platform.Call, record *T) platform.Reply {
	if r.get != nil {
		return r.get(c, record)
	}
	return get(c, r.table.Any.Show(c.Shop, record))
}

func (r resource[T]) serveCreate(c *platform.Call) platform.Reply {
	record := r.blank(c.Shop)
	if err := r.write(c, record, body(c)); err != nil {
		return platform.Reject(err)
	}
	r.commit(c.Shop, "created", record)
	if r.created != nil {
		return r.created(c, record)
	}
	return platform.Created(r.table.Any.Show(c.Shop, record))
}

func (r resource[T]) serveUpdate(c *platform.Call, record *T) platform.Reply {
	r.table.Any.Wrote(c.Shop, record, "", body(c))
	if err := r.write(c, record, body(c)); err != nil {
		return platform.Reject(err)
	}
	if dated, ok := any(record).(interface{ touch(*platform.Shop) }); ok {
		dated.touch(c.Shop)
	}
	r.commit(c.Shop, "updated", record)
	if r.updated != nil {
		return r.updated(c, record)
	}
	return platform.OK(r.table.Any.Show(c.Shop, record))
}

func (r resource[T]) serveDelete(c *platform.Call, record *T) platform.Reply {
	if r.checkDelete != nil {
		if err := r.checkDelete(c.Shop, record); err != nil {
			return platform.Reject(err)
		}
	}
	r.commit(c.Shop, "deleted", record)
	if r.deleted != nil {
		return r.deleted(c, record)
	}
	return deleted()
}

func putOrDelete(s *platform.Shop, table *platform.AnyTable, verb string, record any) {
	if verb == "deleted" {
		table.Delete(s, record)
		return
	}
	table.Put(s, record)
}

// creating tells a resource's write that its record is new.
func creating(c *platform.Call) bool { return c.HTTP.Method == http.MethodPost }

// sayNothing is a resource's reply where the platform answers 204.
func sayNothing[T any](*platform.Call, *T) platform.Reply { return noContent() }

// showPublic is the Show of a record that has keys of ours.
func showPublic[T any](s *platform.Shop, record *T) any { return public(s, record) }
