package qvo

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// trigger is a request for an event that can look ahead at its overrides.
//
// QVO's records embed their relatives, so an override may choose a relative (plan.id) or change
// it (customer.email). The first must be known before the record is made. The second is carried
// over to the relative's own record, so that fetching either tells the same story.
type trigger struct {
	*platform.Trigger
	asked gjson.Result // the overrides, as one object
}

func newTrigger(t *platform.Trigger) *trigger { return &trigger{t, t.AskedJSON()} }

func (t *trigger) sets(path string) bool { return t.asked.Get(path).Exists() }

// text returns an override as it was typed, or "": an id may look like a number.
func (t *trigger) text(path string) string {
	value := t.asked.Get(path)
	if value.Type == gjson.Number {
		return value.Raw
	}
	return value.Str
}

// quietly returns a record that is only the background to the event.
func quietly[T any](t *trigger, create func(*platform.Shop) *T) (created *T) {
	t.Quietly(func() { created = create(t.Shop) })
	return created
}

// ownerID returns the trigger's id, unless the prefix marks it as that of the record to create.
func (t *trigger) ownerID(prefix string) string {
	if strings.HasPrefix(t.ID(), prefix) {
		return ""
	}
	return t.ID()
}

// setOwned is Table.Set for a new record, where the trigger's id may be its owner's.
func setOwned[T any](t *trigger, table platform.Table[T], prefix string, r *T) error {
	if t.ownerID(prefix) != "" {
		table.IDPath = ""
	}
	return table.Set(t.Trigger, r)
}

// owner returns the customer of a record to create: the one that an id names, or that the
// overrides describe, or else what fallback returns.
func (t *trigger) owner(id string, fallback func(*platform.Shop) *customer) (*customer, error) {
	if id != "" {
		if cu := customers.Get(t.Shop, id); cu != nil {
			return cu, nil
		}
		return nil, api.NotFound("QVO has nothing in account %s that %s can take the id %.80s for; leave the id out to have a customer picked or created", t.Account.ID, t.Event, id)
	}
	if !t.sets("customer") {
		return quietly(t, fallback), nil
	}
	id = t.text("customer.id")
	known := customers.Get(t.Shop, id)
	if id == "" {
		known = customers.First(t.Shop, emailKey(t.text("customer.email")))
	}
	if known != nil {
		return known, nil
	}
	return quietly(t, func(s *platform.Shop) *customer {
		cu := inventCustomer(s)
		if id != "" {
			cu.ID = id
		}
		return addCustomer(s, cu)
	}), nil
}

func (t *trigger) defaultCard(cu *customer) *card {
	return quietly(t, func(s *platform.Shop) *card { return someCard(s, cu) })
}

// plan returns the plan that the overrides under a path describe, or else a usual one. Where they
// give no known id, it is a new plan, so that no other subscriber's price changes.
func (t *trigger) plan(path string) (*plan, error) {
	if !t.sets(path) {
		t.Quietly(func() { growCatalogue(t.Shop) })
		return quietly(t, somePlan), nil
	}
	p := plans.Get(t.Shop, t.text(path+".id"))
	if p == nil {
		p = inventPlanIn(t.Shop, t.text(path+".currency"))
	}
	if p.Status == inactive {
		return nil, platform.Impossible("%s cannot happen: plan %s is inactive, and takes no new subscriptions", t.Event, p.ID)
	}
	// Applied this early, since the first charge and the proration depend on them.
	if wrong := platform.Assign(&p.terms, t.asked.Get(path)); wrong != nil {
		return nil, api.Invalid("cannot set %s: %v", path, wrong)
	}
	plans.Put(t.Shop, p)
	return p, overrideError(p.check())
}

// carryCustomer copies the overrides of an embedded customer to their own record, which may be gone.
func (t *trigger) carryCustomer(cu *customer, set payer) error {
	switch {
	case !t.sets("customer"):
		return nil
	case cu == nil || set.ID != cu.ID && set.ID != "":
		return api.Invalid("cannot set customer: a record cannot move to another customer, and a missing one cannot be changed")
	}
	cu.Name, cu.Email, cu.Phone, cu.Metadata, cu.Address = set.Name, set.Email, set.Phone, set.Metadata, set.Address
	customers.Put(t.Shop, cu)
	return overrideError(cu.check(t.Shop))
}

// carryPlan copies the overrides of a subscription's plan to the plan's own record.
func (t *trigger) carryPlan(id string, set terms) error {
	if set.ID != id {
		return api.Invalid("cannot set the plan's id here; set plan.id on %s or %s", subscriptionCreated, subscriptionUpdated)
	}
	p := plans.Get(t.Shop, id)
	if p.terms == set {
		return nil
	}
	p.terms = set
	plans.Put(t.Shop, p)
	return overrideError(p.check())
}
