package control

import (
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func (c *call) ofPlatform(f api.Fault) bool {
	return c.query.Get("platform") == "" || c.query.Get("platform") == f.Platform
}

func (c *call) listFaults() (any, error) {
	_, err := c.platforms()
	faults := slices.DeleteFunc(c.Faults.List(), func(f api.Fault) bool { return !c.ofPlatform(f) })
	return api.Faults{Faults: faults, Types: api.FaultTypes()}, err
}

func (c *call) addFault(want api.Fault) (any, error) {
	return c.inShop(c.viewShop, want.Platform, string(want.Account), func(s *platform.Shop) (any, error) { return c.Faults.Add(s.Platform, want) })
}

func (c *call) clearFaults() (any, error) {
	if _, err := c.platforms(); err != nil {
		return nil, err
	}
	return api.Count{Count: c.Faults.Remove(c.ofPlatform)}, nil
}

func (c *call) removeFault() (any, error) {
	id, err := c.id()
	if err != nil {
		return nil, err
	}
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
