package tiendanube

import (
	"path"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// lifecycle is a kind of record whose events are KIND/created, KIND/updated and KIND/deleted.
type lifecycle[T any] struct {
	platform.Table[T]
	// invent returns a new record without storing it, and revise makes a small change to one.
	invent func(*platform.Shop) *T
	revise func(*platform.Shop, *T)

	// silent lists those of "created", "updated" and "deleted" for which the platform has no event.
	silent []string
	// touch dates a change.
	touch func(*T, *platform.Shop)
	// expand, if set, adds what overrides may address but the record does not store. Settle takes it out again.
	expand func(*platform.Shop, *T)
	// stale, if set, says why a record can no longer be updated, or returns "".
	stale func(*platform.Shop, *T) string
	// inUse, if set, says why a record cannot be deleted, or returns "".
	inUse func(*platform.Shop, *T) string
	// detach, if set, mends the records that refer to one which has been deleted.
	detach func(*platform.Shop, *T)
}

func (l lifecycle[T]) events(subject string) []platform.Event {
	all := []platform.Event{
		{Name: l.Kind + "/created", Kind: l.Kind, Summary: subject + " is added", Fire: l.fireCreated},
		{Name: l.Kind + "/updated", Kind: l.Kind, Summary: subject + " is changed", Fire: l.fireUpdated},
		{Name: l.Kind + "/deleted", Kind: l.Kind, Summary: subject + " is deleted", Fire: l.fireDeleted},
	}
	return slices.DeleteFunc(all, func(e platform.Event) bool { return slices.Contains(l.silent, path.Base(e.Name)) })
}

// commit stores a record that is "created" or "updated", or removes one that is "deleted", and emits that.
func (l lifecycle[T]) commit(s *platform.Shop, verb string, record *T) {
	if !slices.Contains(l.silent, verb) {
		emitAbout(s, l.Kind+"/"+verb, l.ID(record))
	}
	putOrDelete(s, l.Any, verb, record)
	if verb == "deleted" && l.detach != nil {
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
	record, err := l.pick(t, l.stale)
	if err != nil {
		return err
	}
	if t.Plain() {
		l.revise(t.Shop, record)
	}
	l.touch(record, t.Shop)
	return l.fire(t, "updated", record)
}

func (l lifecycle[T]) fireDeleted(t *platform.Trigger) error {
	record, err := l.pick(t, l.inUse)
	if err != nil {
		return err
	}
	return l.fire(t, "deleted", record)
}

// pick finds a trigger's record among those that unfit, which may be nil, has nothing against.
func (l lifecycle[T]) pick(t *platform.Trigger, unfit func(*platform.Shop, *T) string) (*T, error) {
	if unfit == nil {
		return l.Pick(t, nil, l.add)
	}
	return l.Pick(t, func(record *T) string { return unfit(t.Shop, record) }, l.add)
}
