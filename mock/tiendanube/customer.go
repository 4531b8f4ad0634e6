package tiendanube

import (
	"cmp"
	"encoding/json"
	"net/http"
	"net/mail"
	"reflect"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/mock/internal/platform"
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
	ID       int64   `json:"id"`
	Default  bool    `json:"default"`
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
	dates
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

func billTo(a address) billing {
	return billing{&a.Name, &a.Phone, a.Address, a.Number, a.Floor, a.Locality, a.Zipcode, a.City, a.Province, a.Country}
}

var customers = platform.Table[customer]{
	Kind: "customer", IDPath: "id",
	ID:     func(c *customer) string { return itoa(c.ID) },
	Keys:   func(c *customer) []string { return []string{strings.ToLower(c.Email)} },
	Settle: settleCustomer,
}

func customerWithEmail(s *platform.Shop, email string) *customer {
	return customers.First(s, strings.ToLower(email))
}

func customerResource() resource[customer] {
	return resource[customer]{
		Table: customers, invent: newCustomer,
		payload: func(s *platform.Shop, event, id string) notice {
			n := numberedNotice(s, event, id)
			n.LaunchTS = s.Now.Unix()
			return n
		},
		revise: func(s *platform.Shop, c *customer) {
			c.Phone, c.Note = new(s.Fake.Person(country(s)).Phone), new(s.Fake.Note(country(s)))
		},
		touch: func(s *platform.Shop, c *customer) { c.UpdatedAt = now(s) },
		inUse: func(_ *platform.Shop, c *customer) string {
			if len(c.Orders) > 0 {
				return "the customer has orders"
			}
			return ""
		},
	}
}

func blankCustomer(s *platform.Shop) *customer {
	return &customer{
		ID: customers.FreeID(s, firstID(s, 214_000_001)), Addresses: []address{}, Extra: json.RawMessage("{}"),
		TotalSpent: "0.00", TotalSpentCurrency: country(s).Currency,
		AcceptsMarketingUpdatedAt: now(s), FirstInteraction: now(s), dates: madeNow(s),
	}
}

func newCustomer(s *platform.Shop) *customer {
	c, person := blankCustomer(s), s.Fake.Person(country(s))
	c.Name, c.Email, c.Phone, c.Identification = person.Name(), person.Email, &person.Phone, &person.TaxID
	c.Active, c.AcceptsMarketing = s.Fake.Chance(40), s.Fake.Chance(60)
	at := person.Address
	c.moveTo(s, address{
		Address: &at.Street, Number: &at.Number, Floor: values.NullIfEmpty(at.Flat), Locality: &at.District,
		City: &at.City, Province: &at.Region, Zipcode: &at.Postcode, Country: new(country(s).Code),
	})
	return c
}

// moveTo makes an address the customer's only one.
func (c *customer) moveTo(s *platform.Shop, a address) {
	c.Addresses, c.DefaultAddress = []address{a}, nil
	c.tidy(s)
	c.billing = billTo(c.Addresses[0])
}

// tidy completes the addresses that have been written.
func (c *customer) tidy(s *platform.Shop) {
	chosen := max(slices.IndexFunc(c.Addresses, func(a address) bool { return a.Default }), 0)
	for i := range c.Addresses {
		a := &c.Addresses[i]
		if a.ID == 0 {
			a.ID = nextID(s, "address", 187_000_001)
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

// settleCustomer keeps the default address the same in its two places, whichever was set.
func settleCustomer(s *platform.Shop, c *customer, isSet func(string) bool) {
	written := isSet("default_address")
	for key := range strictjson.Fields(reflect.TypeFor[address]()) {
		written = written || isSet("default_address."+key)
	}
	chosen := c.DefaultAddress
	if written && chosen != nil && !isSet("addresses") {
		chosen.Default = true
		c.Addresses = append([]address{*chosen}, slices.DeleteFunc(c.Addresses, func(a address) bool { return a.Default })...)
	}
	c.DefaultAddress = nil
	if c.tidy(s); written && (chosen == nil || isSet("addresses")) {
		c.DefaultAddress = chosen
	}
}

func showCustomer(_ *platform.Shop, c *customer) *customer {
	shown := *c
	shown.Orders = nil
	return &shown
}

func listCustomers(c *platform.Call) platform.Reply {
	q := newSearch(c)
	return answer(q, tablePage(q, customers, platform.Query[customer]{Ascending: true, Filter: func(who *customer) bool {
		return q.common(who.ID, who.dates) && contains(q.Get("q"), who.Name, who.Email, values.Deref(who.Identification)) &&
			(!q.Any("email") || strings.EqualFold(who.Email, q.Get("email")))
	}}), showCustomer)
}

func getCustomer(c *platform.Call, who *customer) platform.Reply {
	return get(c, showCustomer(c.Shop, who))
}

func createCustomer(c *platform.Call) platform.Reply {
	return writeCustomer(c, blankCustomer(c.Shop), "created", http.StatusCreated)
}

func updateCustomer(c *platform.Call, who *customer) platform.Reply {
	return writeCustomer(c, who, "updated", http.StatusOK)
}

func writeCustomer(c *platform.Call, who *customer, verb string, status int) platform.Reply {
	in, email := body(c), who.Email
	if refusal := cmp.Or(assign(who, in, "name", "email", "phone", "identification", "note", "addresses", "extra"), assign(&who.billing, in)); refusal != nil {
		return *refusal
	}
	if strings.TrimSpace(who.Name) == "" {
		return *blank("name")
	}
	if refusal := checkEmail(who.Email); refusal != nil {
		return *refusal
	}
	if other := customerWithEmail(c.Shop, who.Email); other != nil && !strings.EqualFold(email, who.Email) {
		return *fieldMap{"email": {"has already been taken"}}.reply("customer " + itoa(other.ID) + " has that e-mail address")
	}
	if in.Get("addresses").Exists() {
		who.DefaultAddress = nil
	}
	who.Active, who.UpdatedAt = who.Active || in.Get("password").String() != "", now(c.Shop)
	who.tidy(c.Shop)
	customerResource().save(c.Shop, verb, who)
	return platform.Reply{Status: status, Body: showCustomer(c.Shop, who)}
}

func deleteCustomer(c *platform.Call, who *customer) platform.Reply {
	if len(who.Orders) > 0 {
		return *unprocessable("Cannot delete a customer with orders", "customer %d placed order %d, and orders are never deleted", who.ID, who.Orders[0])
	}
	return customerResource().serveDelete(c, who)
}

func checkEmail(email string) *platform.Reply {
	if email == "" {
		return blank("email")
	}
	if parsed, err := mail.ParseAddress(email); err != nil || parsed.Address != email {
		return invalid("email", "must be a valid email address")
	}
	return nil
}
