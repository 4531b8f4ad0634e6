package qvo

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// call is a request whose parameters have been gathered from the query string and the body.
type call struct {
	*platform.Call
	in   *input.Value
	hint string // goes out with a success
}

// handler returns the body of a success, or the problem. A record is sent in its form on the wire.
type handler func(c *call) (any, error)

func route(method, path string, success int, handle handler) platform.Route {
	return platform.Route{Method: method, Path: path, Handle: func(pc *platform.Call) platform.Reply {
		in, err := pc.In.Merged()
		if err != nil {
			return platform.Reject(err)
		}
		c := &call{Call: pc, in: in}
		body, err := handle(c)
		if err != nil {
			return platform.Reject(err)
		}
		return platform.Reply{Status: success, Body: show(c.Shop, body), Hint: c.hint}
	}}
}

// byID is [platform.WithRecord] for this package's handlers.
func byID[T any](table platform.Table[T], handle func(*call, *T) (any, error)) handler {
	return func(c *call) (any, error) {
		record, err := table.Any.AtPath(c.Call)
		if err != nil {
			return nil, err
		}
		return handle(c, record.(*T))
	}
}

func getRecord[T any](_ *call, record *T) (any, error) { return record, nil }

// text reads a parameter as a string, which is empty if it is absent or null.
func (c *call) text(param string) string { return c.in.Get(param).String() }

func (c *call) require(params ...string) error {
	return cmp.Or(values.Map(params, func(param string) error { return problem.Required(param, c.text(param)) })...)
}

// charge is the input of every route that moves money.
type charge struct {
	Amount      int64   `json:"amount"`
	Description *string `json:"description"`
}

// maxAmount bounds every sum of pesos. QVO documents no limit; up to this one, a price with debt and
// tax on top is still exact as a float64.
const maxAmount = 999_999_999_999_999

// charge reads a charge's keys, or only those named.
func (c *call) charge(params ...string) (ch charge, err error) {
	if err := c.require("amount"); err != nil {
		return ch, err
	}
	if err := c.in.Assign(&ch, params...); err != nil {
		return ch, err
	}
	return ch, problem.Within("amount", ch.Amount, 1, maxAmount)
}
