package control

import (
	"math"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// stubsAsked returns whether a stub is of the platform that the query names, if it names one.
func (c *call) stubsAsked() (func(api.Stub) bool, error) {
	platforms, err := c.platforms()
	return func(st api.Stub) bool {
		return slices.ContainsFunc(platforms, func(p *platform.Platform) bool { return p.Name == st.Platform })
	}, err
}

func (c *call) listStubs() (any, error) {
	asked, err := c.stubsAsked()
	return api.Stubs{Stubs: slices.DeleteFunc(c.Stubs.List(), func(st api.Stub) bool { return !asked(st) })}, err
}

func (c *call) addStub(want api.Stub) (any, error) {
	return c.inShop(c.viewShop, want.Platform, string(want.Account), func(s *platform.Shop) (any, error) { return c.Stubs.Add(s.Platform, want) })
}

func (c *call) clearStubs() (any, error) {
	asked, err := c.stubsAsked()
	if err != nil {
		return nil, err
	}
	return api.Count{Count: c.Stubs.Remove(asked)}, nil
}

func (c *call) removeStub() (any, error) {
	id, err := c.id()
	if err != nil {
		return nil, err
	}
	if c.Stubs.Remove(func(st api.Stub) bool { return st.ID == id }) == 0 {
		return nil, api.NotFound("there is no stub %d", id)
	}
	return api.Count{Count: 1}, nil
}

func (c *call) listGaps() (any, error) {
	after, err := c.number("after", -1, 0, math.MaxInt64)
	return c.Stubs.Gaps(after), err
}
