package platform

import "github.com/tidwall/gjson"

// Everything in this file, in assign.go and in request.go goes when the last platform reads its input through package input.

// Legacy is the old reader.
func (c *Call) legacy() bool { return c.Platform.API.Reject == nil }

// PageOf cuts a page out of a list. Use Query.Among.
func PageOf[T any](all []*T, offset, limit int) Page[T] {
	page, more := cut(all, offset, limit)
	return Page[T]{Records: append([]*T{}, page...), Total: len(all), More: more}
}

// NothingSet is the old NothingGiven.
func NothingSet(string) bool { return false }

// AskedJSON is the old Asked.
func (t *Trigger) AskedJSON() gjson.Result { return gjson.Parse(t.Asked().JSON()) }

// Accounts lists the platform's accounts. Use AccountByClientID, AccountByUser or AccountByID.
func (s *Shop) Accounts() []Account { return allAccounts(s.tx, s.Platform) }
