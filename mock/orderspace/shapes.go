package orderspace

import (
	"encoding/json"
	"reflect"
	"time"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func newID(s *platform.Shop, prefix string) string {
	return prefix + "_" + s.Fake.String(fake.LowerAlnum, 8)
}

type (
	timeFormat struct{}
	dateFormat struct{}

	instant = values.Time[timeFormat]
	date    = values.Time[dateFormat]
)

func (timeFormat) Layout() string       { return time.RFC3339 }
func (timeFormat) Zone() *time.Location { return time.UTC }
func (dateFormat) Layout() string       { return time.DateOnly }
func (dateFormat) Zone() *time.Location { return time.UTC }

func now(s *platform.Shop) instant { return values.At[timeFormat](s.Now) }

func daysAfter(t time.Time, days int) date {
	return values.At[dateFormat](t.UTC().AddDate(0, 0, days))
}

// checkDate keeps a date to those that can be written with four digits and read back.
func checkDate(path string, d date) error {
	if d.Year() < 1 || d.Year() > 9999 {
		return problem.New(problem.Invalid, path, "must be in the years 1 to 9999, not %s", d)
	}
	return nil
}

// stamps serve the time filters of records that show no times.
type stamps struct {
	Created time.Time `json:"created"`
	Updated time.Time `json:"updated"`
}

func (st *stamps) touch(s *platform.Shop) {
	if st.Updated = s.Now; st.Created.IsZero() {
		st.Created = s.Now
	}
}

type address struct {
	CompanyName string `json:"company_name"`
	ContactName string `json:"contact_name"`
	Line1       string `json:"line1"`
	Line2       string `json:"line2"`
	City        string `json:"city"`
	State       string `json:"state"`
	PostalCode  string `json:"postal_code"`
	Country     string `json:"country"`
}

// billingAddress is an address as an order's billing_address has it: postal_code before state.
type billingAddress address

// MarshalJSON implements [json.Marshaler]. The two outer fields hide the address's own, and so come last.
func (a billingAddress) MarshalJSON() ([]byte, error) {
	return json.Marshal(struct {
		address
		State   string `json:"state"`
		Country string `json:"country"`
	}{address: address(a), State: a.State, Country: a.Country})
}

type emails struct {
	Orders     string `json:"orders"`
	Dispatches string `json:"dispatches"`
	Invoices   string `json:"invoices"`
}

// named is a record that is no more than a name, or a reference to one that is.
type named struct {
	ID   string `json:"id"`
	Name string `json:"name"`
}

// item is what a line of an order, a dispatch or an invoice is for.
type item struct {
	SKU     string `json:"sku"`
	Name    string `json:"name"`
	Options string `json:"options"`
}

// deriveFields is [platform.Derive] for each field of a struct, unless the user set it whole.
func deriveFields[V any](given platform.Given, path string, fields *V, values V) {
	if given(path) {
		return
	}
	to, from := reflect.ValueOf(fields).Elem(), reflect.ValueOf(values)
	for key, field := range strictjson.Fields(to.Type()) {
		if !given(path + "." + key) {
			to.FieldByIndex(field.Index).Set(from.FieldByIndex(field.Index))
		}
	}
}
