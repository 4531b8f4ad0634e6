package qvo

import (
	"cmp"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// QVO's records embed their relatives, so an override may choose a relative (plan.id) or change it
// (customer.email). The choice is made before the record is. A change is copied to the relative's
// own record when the overrides settle, so that fetching either tells the same story.

// askedID returns an override as it was typed, or "": an id may look like a number.
func askedID(id *input.Value) string {
	if id.IsNumber() {
		return id.JSON()
	}
	return id.Text()
}

// quietly returns a record that is only the background to the event.
func quietly[T any](t *platform.Trigger, create func(*platform.Shop) *T) (created *T) {
	t.Quietly(func() { created = create(t.Shop) })
	return created
}

// ownerID returns the trigger's id, unless the prefix marks it as that of the record to create.
func ownerID(t *platform.Trigger, prefix string) string {
	if strings.HasPrefix(t.ID(), prefix) {
		return ""
	}
	return t.ID()
}

// setOwned is Table.Set for a new record, where the trigger's id may be its owner's.
func setOwned[T any](t *platform.Trigger, table platform.Table[T], prefix string, r *T) error {
	if ownerID(t, prefix) != "" {
		table.Any = new(*table.Any) // every server shares the table itself
		table.Any.IDPath = ""
	}
	return table.Set(t, r)
}

// chooseOwner returns the customer of a record to create: the one that an id names, or that the
// overrides describe, or else what fallback returns.
func chooseOwner(t *platform.Trigger, id string, fallback func(*platform.Shop) *customer) (*customer, error) {
	if id != "" {
		if cu := customers.Get(t.Shop, id); cu != nil {
			return cu, nil
		}
		const advice = "QVO has nothing in account %s that %s can take the id %.80s for; leave the id out to have a customer picked or created"
		return nil, api.NotFound(advice, t.Account.ID, t.Event, id)
	}
	asked := t.Asked().Get("customer")
	if !asked.Exists() {
		return quietly(t, fallback), nil
	}
	id = askedID(asked.Get("id"))
	known := customers.Get(t.Shop, id)
	if id == "" {
		known = customers.First(t.Shop, emailKey(asked.Get("email").Text()))
	}
	if known != nil {
		return known, nil
	}
	cu := inventCustomer(t.Shop)
	cu.ID = cmp.Or(id, cu.ID)
	customers.Put(t.Shop, cu)
	return cu, nil
}

func chooseCard(t *platform.Trigger, cu *customer) *card {
	return quietly(t, func(s *platform.Shop) *card { return someCard(s, cu) })
}

// choosePlan returns the plan that the overrides under a path describe, or else a usual one. Where
// they give no known id, it is a new plan, so that no other subscriber's price changes.
func choosePlan(t *platform.Trigger, path string) (*plan, error) {
	asked := t.Asked().Get(path)
	if !asked.Exists() {
		t.Quietly(func() { growCatalogue(t.Shop) })
		return quietly(t, somePlan), nil
	}
	p := plans.Get(t.Shop, askedID(asked.Get("id")))
	if p == nil {
		p = inventPlan(t.Shop)
		if asked.Get("currency").Text() == uf {
			p.Price = p.priceInUF()
		}
	}
	if p.Status == inactive {
		return nil, platform.Impossible("%s cannot happen: plan %s is inactive, and takes no new subscriptions", t.Event, p.ID)
	}
	// The terms are taken this early because the charge and the proration depend on them.
	if err := asked.Assign(&p.terms); err != nil {
		return nil, problem.Under(err, path)
	}
	plans.Put(t.Shop, p)
	return p, problem.Under(p.check(), path)
}

// anyGiven reports whether the overrides name the T at a path, or one of its keys.
func anyGiven[T any](given platform.Given, path string) bool {
	return given(path) || slices.ContainsFunc(strictjson.Keys(reflect.TypeFor[T]()), given.Under(path))
}

// copyToCustomer copies the overrides of an embedded customer to their own record, which may be gone.
func copyToCustomer(s *platform.Shop, cu *customer, set payer) error {
	if cu == nil || set.ID != cu.ID && set.ID != "" {
		return problem.New(problem.Invalid, "customer", "cannot be replaced by another customer, and a missing one cannot be changed")
	}
	cu.Name, cu.Email, cu.Phone, cu.Metadata, cu.Address = set.Name, set.Email, set.Phone, set.Metadata, set.Address
	customers.Put(s, cu)
	return problem.Under(cu.check(s), "customer")
}

// copyToPlan copies the overrides of an embedded plan to its own record.
func copyToPlan(s *platform.Shop, id string, set terms) error {
	if set.ID != id {
		return problem.New(problem.Invalid, "plan.id", "cannot change here; set it on %s or %s", subscriptionCreated, subscriptionUpdated)
	}
	p := plans.Get(s, id)
	if p == nil {
		return problem.New(problem.Invalid, "plan", "cannot be changed: it has been deleted")
	}
	p.terms = set
	plans.Put(s, p)
	return problem.Under(p.check(), "plan")
}
