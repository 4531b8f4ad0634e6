package tiendanube

import "github.com/tillhook/tillhook/mock/internal/platform"

// resource is a kind of record whose events are KIND/created, KIND/updated and KIND/deleted.
type resource[T any] struct {
	platform.Table[T]
	payload func(s *platform.Shop, event, id string) notice
	// invent returns a new record without storing it, and revise makes a small change to one.
	invent func(*platform.Shop) *T
	revise func(*platform.Shop, *T)

	// touch, if set, dates a change. Custom fields have no dates.
	touch func(*platform.Shop, *T)
	// set, if any, stands in for Table.Set.
	set func(*platform.Trigger, *T) error
	// inUse, if set, says why a record cannot be deleted, or returns "".
	inUse func(*platform.Shop, *T) string
	// detach, if set, mends the records that refer to one which has been deleted.
	detach func(*platform.Shop, *T)
}

func (r resource[T]) events(subject string) []platform.Event {
	return []platform.Event{
		{Name: r.Kind + "/created", Kind: r.Kind, Summary: subject + " is added", Fire: r.fireCreated},
		{Name: r.Kind + "/updated", Kind: r.Kind, Summary: subject + " is changed", Fire: r.fireUpdated},
		{Name: r.Kind + "/deleted", Kind: r.Kind, Summary: subject + " is deleted", Fire: r.fireDeleted},
	}
}

func (r resource[T]) emit(s *platform.Shop, verb string, record *T) {
	event, id := r.Kind+"/"+verb, r.ID(record)
	emit(s, event, id, r.payload(s, event, id))
}

// save stores a record and emits "created" or "updated".
func (r resource[T]) save(s *platform.Shop, verb string, record *T) {
	r.Put(s, record)
	r.emit(s, verb, record)
}

// add stores an invented record that something else depends on. That is no news.
func (r resource[T]) add(s *platform.Shop) *T {
	record := r.invent(s)
	r.Put(s, record)
	return record
}

func (r resource[T]) remove(s *platform.Shop, record *T) {
	r.Delete(s, record)
	r.emit(s, "deleted", record)
	if r.detach != nil {
		r.detach(s, record)
	}
}

func (r resource[T]) override(t *platform.Trigger, record *T) error {
	if r.set == nil {
		return r.Set(t, record)
	}
	return r.set(t, record)
}

func (r resource[T]) fire(t *platform.Trigger, verb string, record *T) error {
	if err := r.override(t, record); err != nil {
		return err
	}
	r.save(t.Shop, verb, record)
	return nil
}

func (r resource[T]) fireCreated(t *platform.Trigger) error {
	return r.fire(t, "created", r.invent(t.Shop))
}

func (r resource[T]) fireUpdated(t *platform.Trigger) error {
	record, err := r.Pick(t, nil, r.add)
	if err != nil {
		return err
	}
	if t.Plain() {
		r.revise(t.Shop, record)
	}
	if r.touch != nil {
		r.touch(t.Shop, record)
	}
	return r.fire(t, "updated", record)
}

func (r resource[T]) fireDeleted(t *platform.Trigger) error {
	var unfit func(*T) string
	if r.inUse != nil {
		unfit = func(record *T) string { return r.inUse(t.Shop, record) }
	}
	record, err := r.Pick(t, unfit, r.add)
	if err != nil {
		return err
	}
	if err := r.override(t, record); err != nil {
		return err
	}
	r.remove(t.Shop, record)
	return nil
}

func (r resource[T]) serveDelete(c *platform.Call, record *T) platform.Reply {
	r.remove(c.Shop, record)
	return deleted()
}
