package tiendanube

import (
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// lifecycle is a kind of record whose events are KIND/created, KIND/updated and KIND/deleted.
type lifecycle[T any] struct {
	platform.Table[T]
	// invent returns a new record without storing it, and revise makes a small change to one.
	invent func(*platform.Shop) *T
	revise func(*platform.Shop, *T)

	// touch, if set, dates a change. Custom fields have no dates.
	touch func(*T, *platform.Shop)
	// expand, if set, adds what overrides may address but the record does not store. Settle takes it out again.
	expand func(*platform.Shop, *T)
	// inUse, if set, says why a record cannot be deleted, or returns "".
	inUse func(*platform.Shop, *T) string
	// detach, if set, mends the records that refer to one which has been deleted.
	detach func(*platform.Shop, *T)
}

func (l lifecycle[T]) events(subject string) []platform.Event {
	return []platform.Event{
		{Name: l.Kind + "/created", Kind: l.Kind, Summary: subject + " is added", Fire: l.fireCreated},
		{Name: l.Kind + "/updated", Kind: l.Kind, Summary: subject + " is changed", Fire: l.fireUpdated},
		{Name: l.Kind + "/deleted", Kind: l.Kind, Summary: subject + " is deleted", Fire: l.fireDeleted},
	}
}

// commit stores a record that is "created" or "updated", or removes one that is "deleted", and emits that.
func (l lifecycle[T]) commit(s *platform.Shop, verb string, record *T) {
	event, id := l.Kind+"/"+verb, l.ID(record)
	emit(s, event, id, noticeOf(s, event, id))
	if verb != "deleted" {
		l.Put(s, record)
		return
	}
	l.Delete(s, record)
	if l.detach != nil {
		l.detach(s, record)
	}
}

// add stores an invented record that something else depends on. That is no news.
func (l lifecycle[T]) add(s *platform.Shop) *T {
	record := l.invent(s)
	l.Put(s, record)
	return record
}

// fire applies the overrides to a record, and makes the event happen.
func (l lifecycle[T]) fire(t *platform.Trigger, verb string, record *T) error {
	if l.expand != nil && !t.Plain() {
		l.expand(t.Shop, record)
	}
	if err := l.Set(t, record); err != nil {
		return err
	}
	l.commit(t.Shop, verb, record)
	return nil
}

func (l lifecycle[T]) fireCreated(t *platform.Trigger) error {
	return l.fire(t, "created", l.invent(t.Shop))
}

func (l lifecycle[T]) fireUpdated(t *platform.Trigger) error {
	record, err := l.Pick(t, nil, l.add)
	if err != nil {
		return err
	}
	if t.Plain() {
		l.revise(t.Shop, record)
	}
	if l.touch != nil {
		l.touch(record, t.Shop)
	}
	return l.fire(t, "updated", record)
}

func (l lifecycle[T]) fireDeleted(t *platform.Trigger) error {
	var unfit func(*T) string
	if l.inUse != nil {
		unfit = func(record *T) string { return l.inUse(t.Shop, record) }
	}
	record, err := l.Pick(t, unfit, l.add)
	if err != nil {
		return err
	}
	return l.fire(t, "deleted", record)
}

func (l lifecycle[T]) serveDelete(c *platform.Call, record *T) platform.Reply {
	l.commit(c.Shop, "deleted", record)
	return deleted()
}

// A writer copies a call's body into a record, and checks the result.
type writer[T any] func(c *platform.Call, record *T, in *input.Value) error

func (l lifecycle[T]) serveCreate(blank func(*platform.Shop) *T, write writer[T]) handler {
	return func(c *platform.Call) platform.Reply {
		return l.serveWrite(c, blank(c.Shop), write, "created", platform.Created)
	}
}

func (l lifecycle[T]) serveUpdate(write writer[T]) handler {
	return on(l.Table, func(c *platform.Call, record *T) platform.Reply {
		return l.serveWrite(c, record, write, "updated", platform.OK)
	})
}

func (l lifecycle[T]) serveWrite(c *platform.Call, record *T, write writer[T], verb string, reply func(any) platform.Reply) platform.Reply {
	if err := write(c, record, body(c)); err != nil {
		return platform.Reject(err)
	}
	l.touch(record, c.Shop)
	l.commit(c.Shop, verb, record)
	return reply(l.Show(c.Shop, record))
}
