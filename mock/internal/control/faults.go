package control

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// asksFor reports whether the query names a platform, or none.
func (c *call) asksFor(name string) bool { return cmp.Or(c.query.Get("platform"), name) == name }

func (c *call) listFaults(platform.Registry) (any, error) {
	faults := slices.DeleteFunc(c.Faults.List(), func(f api.Fault) bool { return !c.asksFor(f.Platform) })
	return api.Faults{Faults: faults, Types: api.FaultTypes()}, nil
}

func (c *call) addFault(want api.Fault) (any, error) {
	return c.inShop(c.viewShop, want.Platform, string(want.Account), func(s *platform.Shop) (any, error) { return c.Faults.Add(s.Platform, want) })
}

func (c *call) clearFaults(platform.Registry) (any, error) {
	return api.Count{Count: c.Faults.Remove(func(f api.Fault) bool { return c.asksFor(f.Platform) })}, nil
}

func (c *call) removeFault(id int64) (any, error) {
	if c.Faults.Remove(func(f api.Fault) bool { return f.ID == id }) == 0 {
		return nil, api.NotFound("there is no fault %d; one with next ends by itself", id)
	}
	return api.Count{Count: 1}, nil
}

func (c *call) check(want api.Check) (any, error) {
	want.URL, want.StateURL = c.Resolve(want.URL), c.Resolve(want.StateURL)
	return c.Auditor.Run(c.ctx, want)
}

func (c *call) listChecks() (any, error) { return api.Checks{Checks: c.Auditor.Running()}, nil }
