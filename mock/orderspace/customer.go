package orderspace

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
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

var customers = platform.Table[customer]{
	Kind: "customer", IDPath: "id",
	ID: func(c *customer) string { return c.ID },
	Keys: func(c *customer) (keys []string) {
		for _, b := range c.Buyers {
			keys = append(keys, b.key())
		}
		if c.PriceListID != nil {
			keys = append(keys, "price_list:"+*c.PriceListID)
		}
		return keys
	},
}

func (b buyer) key() string { return "email:" + strings.ToLower(b.Email) }

func blankCustomer(s *platform.Shop) *customer {
	return &customer{ID: newID(s, "cu"), Created: now(s), Status: customerActive, Buyers: []buyer{}, Addresses: []address{}}
}

// priceList returns the customer's, or nil.
func (c *customer) priceList(s *platform.Shop) *priceList {
	if c.PriceListID == nil {
		return nil
	}
	return priceLists.Get(s, *c.PriceListID)
}

func (c *customer) checkUnique(s *platform.Shop) error {
	for _, b := range c.Buyers {
		if taken(s, customers, c, b.key()) {
			return invalid("Email address has already been taken", "another customer's buyer has the email address %.80q", b.Email)
		}
	}
	return nil
}

func saveCustomer(s *platform.Shop, event string, c *customer) *customer {
	customers.Put(s, c)
	emit(s, event, c.ID, c)
	return c
}

func (c *customer) stub() deletedCustomer { return deletedCustomer{c.ID, c.CompanyName, true} }

// deleteCustomer leaves the customer's orders and invoices, which hold their own copy of its details.
func deleteCustomer(s *platform.Shop, c *customer, stub deletedCustomer) {
	customers.Delete(s, c)
	emit(s, customerDeleted, c.ID, stub)
}

func customerRoutes() []platform.Route {
	return resource[customer]{
		table: customers, plural: "customers", missing: "Couldn't find a customer with ID %s",
		filters: filterCustomers,
		create: func(s *platform.Shop, in gjson.Result) (*customer, error) {
			c := blankCustomer(s)
			return c, writeCustomer(s, customerCreated, c, in)
		},
		update: func(s *platform.Shop, c *customer, in gjson.Result) error {
			return writeCustomer(s, customerUpdated, c, in)
		},
		remove: func(s *platform.Shop, c *customer) error {
			deleteCustomer(s, c, c.stub())
			return nil
		},
	}.routes()
}

func filterCustomers(f *filters[customer]) {
	f.when("created_since", since, func(c *customer) time.Time { return c.Created.Time })
	f.equal("company_name", func(c *customer) string { return c.CompanyName })
	f.where("buyers_email_address", func(c *customer, email string) bool {
		return slices.ContainsFunc(c.Buyers, func(b buyer) bool { return strings.EqualFold(b.Email, email) })
	})
	f.equal("status", func(c *customer) string { return c.Status })
	f.equal("reference", func(c *customer) string { return c.Reference })
	f.equal("payment_terms_id", func(c *customer) string { return values.Deref(c.PaymentTermsID) })
	f.equal("customer_group_id", func(c *customer) string { return values.Deref(c.CustomerGroupID) })
	f.equal("price_list_id", func(c *customer) string { return values.Deref(c.PriceListID) })
}

func writeCustomer(s *platform.Shop, event string, c *customer, in gjson.Result) error {
	status := c.Status
	if err := assign(c, in, "", "company_name", "status", "reference", "internal_note", "buyers", "phone", "email_addresses",
		"tax_number", "tax_rate_id", "addresses", "minimum_spend", "payment_terms_id", "customer_group_id", "price_list_id"); err != nil {
		return err
	}
	c.Status = cmp.Or(c.Status, status) // real clients send null for what they have no value for
	if err := allOf(
		present("Company Name", "company_name", c.CompanyName), checkStatus(c.Status, customerStatuses), c.checkBuyers(s),
		inRange("minimum_spend", values.Deref(c.MinimumSpend).Float(), 0, maxAmount),
		refers(s, taxRates, &c.TaxRateID, "Tax Rate is invalid"),
		refers(s, paymentTerms, &c.PaymentTermsID, "Payment Terms are invalid"),
		refers(s, customerGroups, &c.CustomerGroupID, "Customer Group is invalid"),
		refers(s, priceLists, &c.PriceListID, "Price List is invalid"),
	); err != nil {
		return err
	}
	if c.MinimumSpend != nil {
		c.MinimumSpend = new(respell(*c.MinimumSpend))
	}
	saveCustomer(s, event, c)
	return nil
}

func (c *customer) checkBuyers(s *platform.Shop) error {
	switch {
	case len(c.Buyers) > 1:
		return invalid("Buyers is too long (maximum is 1)", "a customer has at most one buyer, not %d", len(c.Buyers))
	case len(c.Buyers) == 1 && !strings.Contains(c.Buyers[0].Email, "@"):
		return invalid("Email address is invalid", "buyers.0.email_address wants an email address, not %.80q", c.Buyers[0].Email)
	}
	return c.checkUnique(s)
}

func fireCustomerCreated(t *platform.Trigger) error { return fireCustomer(t, inventCustomer(t.Shop)) }

func fireCustomerUpdated(t *platform.Trigger) error {
	c, err := customers.Pick(t, nil, addCustomer)
	if err != nil {
		return err
	}
	if t.Plain() {
		c.InternalNote = another(t.Shop, customerNotes, c.InternalNote)
	}
	return fireCustomer(t, c)
}

func fireCustomer(t *platform.Trigger, c *customer) error {
	if err := customers.Set(t, c); err != nil {
		return err
	}
	if err := cmp.Or(checkStatus(c.Status, customerStatuses), c.checkUnique(t.Shop)); err != nil {
		return err
	}
	saveCustomer(t.Shop, t.Event, c)
	return nil
}

func fireCustomerDeleted(t *platform.Trigger) error {
	c, err := prefer(t, customers, func(c *customer) bool {
		return orders.First(t.Shop, "customer:"+c.ID) == nil && invoices.First(t.Shop, "customer:"+c.ID) == nil
	}, addCustomer)
	if err != nil {
		return err
	}
	stub := c.stub()
	if err := overrideAbout(t, &stub, "id", &stub.ID); err != nil {
		return err
	}
	deleteCustomer(t.Shop, c, stub)
	return nil
}
