package control

import (
	"math"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func (c *call) listStubs(platform.Registry) (any, error) {
	return api.Stubs{Stubs: slices.DeleteFunc(c.Stubs.List(), func(st api.Stub) bool { return !c.asksFor(st.Platform) })}, nil
}

func (c *call) addStub(want api.Stub) (any, error) {
	return c.inShop(c.viewShop, want.Platform, string(want.Account), func(s *platform.Shop) (any, error) { return c.Stubs.Add(s.Platform, want) })
}

func (c *call) clearStubs(platform.Registry) (any, error) {
	return api.Count{Count: c.Stubs.Remove(func(st api.Stub) bool { return c.asksFor(st.Platform) })}, nil
}

func (c *call) removeStub(id int64) (any, error) {
	if c.Stubs.Remove(func(st api.Stub) bool { return st.ID == id }) == 0 {
		return nil, api.NotFound("there is no stub %d", id)
	}
	return api.Count{Count: 1}, nil
}

func (c *call) listGaps() (any, error) {
	after, err := c.number("after", -1, 0, math.MaxInt64)
	return c.Stubs.Gaps(after), err
}
