package orderspace

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type customer struct {
	ID          string `json:"id"`
	CompanyName string `json:"company_name"`
	// The vendor's docs call this created_at, but no real reply or event does.
	Created         instant        `json:"created"`
	Status          string         `json:"status"`
	Reference       string         `json:"reference"`
	InternalNote    string         `json:"internal_note"`
	Buyers          []buyer        `json:"buyers"`
	Phone           string         `json:"phone"`
	Emails          emails         `json:"email_addresses"`
	TaxNumber       string         `json:"tax_number"`
	TaxRateID       *string        `json:"tax_rate_id"`
	Addresses       []address      `json:"addresses"`
	MinimumSpend    *values.Number `json:"minimum_spend"`
	PaymentTermsID  *string        `json:"payment_terms_id"`
	CustomerGroupID *string        `json:"customer_group_id"`
	PriceListID     *string        `json:"price_list_id"`
}

type buyer struct {
	Name  string `json:"name"`
	Email string `json:"email_address"`
}

type deletedCustomer struct {
	ID          string `json:"id"`
	CompanyName string `json:"company_name"`
	Deleted     bool   `json:"deleted"`
}

const (
	customerActive = "active"
	customerClosed = "closed"
)

var customerStatuses = []string{"new", customerActive, customerClosed}

var customers = platform.NewTable(platform.Spec[customer]{
	Kind: "customer", IDPath: "id",
	ID: func(c *customer) string { return c.ID },
	Keys: func(c *customer) (keys []string) {
		for _, b := range c.Buyers {
			keys = append(keys, "email:"+strings.ToLower(b.Email))
		}
		if c.PriceListID != nil {
			keys = append(keys, "price_list:"+*c.PriceListID)
		}
		return keys
	},
	Index: []records.Field{
		records.NewField("created", func(c *customer) any { return c.Created.Time }).Sorted(),
		records.NewField("company_name", func(c *customer) any { return c.CompanyName }).Sorted(),
		records.NewField("status", func(c *customer) any { return c.Status }),
		records.NewField("reference", func(c *customer) any { return c.Reference }),
		records.NewField("payment_terms_id", func(c *customer) any { return values.Deref(c.PaymentTermsID) }),
		records.NewField("customer_group_id", func(c *customer) any { return values.Deref(c.CustomerGroupID) }),
		records.NewField("price_list_id", func(c *customer) any { return values.Deref(c.PriceListID) }),
	},
})

func blankCustomer(s *platform.Shop) *customer {
	return &customer{ID: newID(s, "cu"), Created: now(s), Status: customerActive, Buyers: []buyer{}, Addresses: []address{}}
}

// priceList returns the customer's, or nil.
func (c *customer) priceList(s *platform.Shop) *priceList {
	return priceLists.Get(s, values.Deref(c.PriceListID))
}

func (c *customer) checkUnique(s *platform.Shop) error {
	for i, b := range c.Buyers {
		if err := unique(s, customers, c, "email", strings.ToLower(b.Email)); err != nil {
			return invalid("Email address has already been taken", problem.Taken,
				fmt.Sprintf("buyers.%d.email_address", i), "is taken: another customer's buyer has %.80q", b.Email)
		}
	}
	return nil
}

var _ platform.Settler[customer] = (*customer)(nil)

// Settle only checks, since nothing in a customer follows from the rest.
func (c *customer) Settle(s *platform.Shop, _ *customer, _ platform.Given) error {
	return cmp.Or(problem.OneOf("status", c.Status, customerStatuses...), c.checkUnique(s))
}

func saveCustomer(s *platform.Shop, c *customer) *customer {
	event := customerUpdated
	if customers.Get(s, c.ID) == nil {
		event = customerCreated
	}
	customers.Put(s, c)
	emit(s, event, c.ID, c)
	return c
}

func (d deletedCustomer) id() string { return d.ID }

var customerDeletion = deletion[customer, deletedCustomer]{
	table: customers, remove: deleteCustomer, add: addCustomer,
	stub: func(c *customer) deletedCustomer {
		return deletedCustomer{ID: c.ID, CompanyName: c.CompanyName, Deleted: true}
	},
	unused: func(s *platform.Shop, c *customer) bool {
		return orders.First(s, "customer:"+c.ID) == nil && invoices.First(s, "customer:"+c.ID) == nil
	},
}

// deleteCustomer leaves the customer's orders and invoices, which hold their own copy of its details.
func deleteCustomer(s *platform.Shop, c *customer, stub deletedCustomer) {
	customers.Delete(s, c)
	emit(s, customerDeleted, c.ID, stub)
}

func customerRoutes() []platform.Route {
	return endpoints[customer]{
		table: customers, plural: "customers",
		blank: blankCustomer, update: writeCustomer, remove: customerDeletion.serve,
		filters: []string{
			"created_since", "company_name", "status", "reference", "payment_terms_id", "customer_group_id", "price_list_id",
		},
		refine: matching("buyers_email_address", func(c *customer, email string) bool {
			return slices.ContainsFunc(c.Buyers, func(b buyer) bool { return strings.EqualFold(b.Email, email) })
		}),
	}.routes()
}

func writeCustomer(s *platform.Shop, c *customer, in *input.Value) error {
	status, buyers := c.Status, slices.Clone(c.Buyers)
	rate, agreed := values.Deref(c.TaxRateID), values.Deref(c.PaymentTermsID)
	group, list := values.Deref(c.CustomerGroupID), values.Deref(c.PriceListID)
	if err := in.AssignExcept(c, "id", "created"); err != nil {
		return err
	}
	c.Status = cmp.Or(c.Status, status) // real clients send null for what they have no value for
	if err := customers.Any.Judge(s, c,
		problem.Required("company_name", c.CompanyName), problem.OneOf("status", c.Status, customerStatuses...), c.checkBuyers(s, buyers),
		problem.Within("minimum_spend", values.Deref(c.MinimumSpend).Float(), 0, maxAmount),
		refersAnew(s, taxRates, "tax_rate_id", &c.TaxRateID, rate),
		refersAnew(s, paymentTerms, "payment_terms_id", &c.PaymentTermsID, agreed),
		refersAnew(s, customerGroups, "customer_group_id", &c.CustomerGroupID, group),
		refersAnew(s, priceLists, "price_list_id", &c.PriceListID, list),
	); err != nil {
		return err
	}
	if c.MinimumSpend != nil {
		c.MinimumSpend = new(respell(*c.MinimumSpend))
	}
	saveCustomer(s, c)
	return nil
}

func (c *customer) checkBuyers(s *platform.Shop, before []buyer) error {
	switch {
	case slices.Equal(c.Buyers, before): // a saved customer may have several
		return nil
	case len(c.Buyers) > 1:
		return invalid("Buyers is too long (maximum is 1)", problem.TooLong, "buyers", "takes at most one, not %d", len(c.Buyers))
	case len(c.Buyers) == 1 && !strings.Contains(c.Buyers[0].Email, "@"):
		return invalid("Email address is invalid", problem.Invalid, "buyers.0.email_address",
			"wants an email address, not %.80q", c.Buyers[0].Email)
	}
	return c.checkUnique(s)
}

func fireCustomerCreated(t *platform.Trigger) error {
	c := inventCustomer(t.Shop)
	return setAndSave(t, customers, c, func() { saveCustomer(t.Shop, c) })
}

func fireCustomerUpdated(t *platform.Trigger) error {
	c, err := customers.Pick(t, nil, addCustomer)
	if err != nil {
		return err
	}
	if t.Plain() {
		c.InternalNote = another(t.Shop, customerNotes, c.InternalNote)
	}
	return setAndSave(t, customers, c, func() { saveCustomer(t.Shop, c) })
}
