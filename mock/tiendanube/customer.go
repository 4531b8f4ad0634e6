package tiendanube

import (
	"cmp"
	"encoding/json"
	"net/mail"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type customer struct {
	ID             int64     `json:"id"`
	Name           string    `json:"name"`
	Email          string    `json:"email"`
	Phone          *string   `json:"phone"`
	Identification *string   `json:"identification"`
	Note           *string   `json:"note"`
	DefaultAddress *address  `json:"default_address"`
	Addresses      []address `json:"addresses"`
	billing
	Extra                     json.RawMessage `json:"extra"`
	TotalSpent                decimal         `json:"total_spent"`
	TotalSpentCurrency        string          `json:"total_spent_currency"`
	LastOrderID               *int64          `json:"last_order_id"`
	Active                    bool            `json:"active"`
	AcceptsMarketing          bool            `json:"accepts_marketing"`
	AcceptsMarketingUpdatedAt stamp           `json:"accepts_marketing_updated_at"`
	FirstInteraction          stamp           `json:"first_interaction"`
	dates

	Orders []int64 `json:"$orders,omitempty"`
}

type address struct {
	ID      int64 `json:"id"`
	Default bool  `json:"default"`
	postal
	dates
}

// postal is the part of an address that goes on a parcel.
type postal struct {
	Name     string  `json:"name"`
	Phone    string  `json:"phone"`
	Address  *string `json:"address"` // the street
	Number   *string `json:"number"`
	Floor    *string `json:"floor"`
	Locality *string `json:"locality"`
	City     *string `json:"city"`
	Province *string `json:"province"`
	Zipcode  *string `json:"zipcode"`
	Country  *string `json:"country"`
}

// billing is an address as customers and orders spell it out.
type billing struct {
	BillingName     *string `json:"billing_name"`
	BillingPhone    *string `json:"billing_phone"`
	BillingAddress  *string `json:"billing_address"`
	BillingNumber   *string `json:"billing_number"`
	BillingFloor    *string `json:"billing_floor"`
	BillingLocality *string `json:"billing_locality"`
	BillingZipcode  *string `json:"billing_zipcode"`
	BillingCity     *string `json:"billing_city"`
	BillingProvince *string `json:"billing_province"`
	BillingCountry  *string `json:"billing_country"`
}

func billTo(a postal) billing {
	return billing{&a.Name, &a.Phone, a.Address, a.Number, a.Floor, a.Locality, a.Zipcode, a.City, a.Province, a.Country}
}

var (
	customerBy    = commonFieldsOf(func(c *customer) int64 { return c.ID }, func(c *customer) dates { return c.dates })
	customerEmail = records.NewField("email", func(c *customer) any { return strings.ToLower(c.Email) })
)

var customers = platform.ShownAs(platform.NewTable(platform.Spec[customer]{
	Kind: "customer", IDPath: "id",
	ID:   func(c *customer) string { return itoa(c.ID) },
	Keys: func(c *customer) []string { return []string{strings.ToLower(c.Email)} },
	// A page of customers is so cheap that counting the matches would outweigh it, were these not sorted.
	Index: []records.Field{customerBy.id, customerBy.created.Sorted(), customerBy.updated.Sorted(), customerEmail.Sorted()},
}), showCustomer)

func customerWithEmail(s *platform.Shop, email string) *customer {
	return customers.First(s, strings.ToLower(email))
}

var customerLifecycle = lifecycle[customer]{
	Table: customers, invent: newCustomer, touch: (*customer).touch,
	revise: func(s *platform.Shop, c *customer) {
		c.Phone, c.Note = new(s.Fake.Person(country(s)).Phone), new(s.Fake.Note(country(s)))
	},
	inUse: func(s *platform.Shop, c *customer) string {
		if len(c.Orders) > 0 {
			return "the customer has orders"
		}
		if drafts.First(s, itoa(c.ID)) != nil {
			return "the customer has draft orders"
		}
		return ""
	},
}

func blankCustomer(s *platform.Shop) *customer {
	return &customer{
		ID: customers.FreeID(s, firstID(s, 214_000_001)), Addresses: []address{}, Extra: json.RawMessage("{}"),
		TotalSpent: "0.00", TotalSpentCurrency: country(s).Currency,
		AcceptsMarketingUpdatedAt: now(s), FirstInteraction: now(s), dates: madeNow(s),
	}
}

// moveTo makes an address the customer's only one.
func (c *customer) moveTo(s *platform.Shop, home postal) {
	c.Addresses, c.DefaultAddress = []address{{postal: home}}, nil
	c.tidy(s)
	c.billing = billTo(c.Addresses[0].postal)
}

// tidy completes the addresses that have been written.
func (c *customer) tidy(s *platform.Shop) {
	chosen := max(slices.IndexFunc(c.Addresses, func(a address) bool { return a.Default }), 0)
	for i := range c.Addresses {
		a := &c.Addresses[i]
		if a.ID == 0 {
			a.ID = addressSerial.next(s)
			a.Name, a.Phone = cmp.Or(a.Name, c.Name), cmp.Or(a.Phone, values.Deref(c.Phone))
		}
		if a.CreatedAt.IsZero() {
			a.dates = madeNow(s)
		}
		if a.Default = i == chosen; a.Default && c.DefaultAddress == nil {
			c.DefaultAddress = new(*a)
		}
	}
}

var _ platform.Settler[customer] = (*customer)(nil)

// Settle implements [platform.Settler]. It keeps the default address the same in its two places, whichever was set.
func (c *customer) Settle(s *platform.Shop, _ *customer, given platform.Given) error {
	chosen, written := c.DefaultAddress, given("default_address") || anyKeyGiven[address](given.Under("default_address"))
	if written && chosen != nil && !given("addresses") {
		chosen.Default = true
		c.Addresses = append([]address{*chosen}, slices.DeleteFunc(c.Addresses, func(a address) bool { return a.Default })...)
	}
	c.DefaultAddress = nil
	c.tidy(s)
	if written && (chosen == nil || given("addresses")) {
		c.DefaultAddress = chosen
	}
	return nil
}

func showCustomer(_ *platform.Shop, c *customer) *customer {
	shown := *c
	shown.Orders = nil
	return &shown
}

func listCustomers(c *platform.Call) platform.Reply {
	q := commonSearch(c, customerBy)
	q.where(customerEmail, records.Equal, strings.ToLower(q.Get("email")))
	matching(q, "q", func(who *customer, words string) bool {
		return contains(words, who.Name, who.Email, values.Deref(who.Identification))
	})
	return q.inTable(customers.Any)
}

func writeCustomer(c *platform.Call, who *customer, in *input.Value) error {
	in.Accept("send_email_invite")
	who.Active = in.Get("password").String() != "" || who.Active
	oldEmail := who.Email
	if err := in.Assign(who, "name", "email", "phone", "identification", "note", "addresses", "extra"); err != nil {
		return err
	}
	if err := in.Assign(&who.billing); err != nil {
		return err
	}
	if err := cmp.Or(problem.Required("name", who.Name), checkEmail("email", who.Email)); err != nil {
		return err
	}
	if other := customerWithEmail(c.Shop, who.Email); other != nil && !strings.EqualFold(oldEmail, who.Email) {
		return problem.New(problem.Taken, "email", "is customer %d's already", other.ID)
	}
	if in.Has("addresses") {
		who.DefaultAddress = nil
	}
	who.tidy(c.Shop)
	return nil
}

func checkCustomerDelete(s *platform.Shop, who *customer) error {
	if why := customerLifecycle.inUse(s, who); why != "" {
		return unprocessable("Cannot delete a customer with orders", "customer %d cannot be deleted: %s", who.ID, why)
	}
	return nil
}

func customerRoutes() []endpoint {
	return resource[customer]{
		table: customers, path: "/customers/{id}", blank: blankCustomer, write: writeCustomer, list: listCustomers,
		commit: customerLifecycle.commit, checkDelete: checkCustomerDelete,
	}.endpoints()
}

func checkEmail(path, email string) error {
	if parsed, err := mail.ParseAddress(email); email != "" && (err != nil || parsed.Address != email) {
		return breaks(problem.Invalid, path, "must be a valid email address", "write it bare, as in ana@example.com")
	}
	return problem.Required(path, email)
}
