package orderspace

import (
	"cmp"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// savedOrder marks an order from the user's file. It reserved its stock elsewhere, so here it holds
// only what the order that it replaced was holding, if there was one.
type savedOrder struct {
	Held []dispatchLine `json:"held,omitempty"`
}

// holdAtMost lets go of what the order no longer waits for.
func (so *savedOrder) holdAtMost(awaited []dispatchLine) {
	left := map[string]int64{}
	for _, l := range awaited {
		left[l.SKU] += l.Quantity
	}
	for i := range so.Held {
		l := &so.Held[i]
		l.Quantity = min(l.Quantity, left[l.SKU])
		left[l.SKU] -= l.Quantity
	}
	so.Held = slices.DeleteFunc(so.Held, func(l dispatchLine) bool { return l.Quantity <= 0 })
}

// addIfMissing stores a relative that a saved record describes, unless it has no id or the shop has it.
func addIfMissing[T any](s *platform.Shop, table platform.Table[T], record *T) {
	if id := table.ID(record); id != "" && table.Get(s, id) == nil {
		table.Put(s, record)
	}
}

// nullIfBlank does to a saved record's ids what any write does, so that the write does not count as changing them.
func nullIfBlank(ids ...**string) {
	for _, id := range ids {
		*id = values.NullIfEmpty(values.Deref(*id))
	}
}

// addCustomerOf stores the customer of a saved order or invoice, from its copy of their details.
func addCustomerOf(s *platform.Shop, c customer) {
	c.Created, c.Status, c.Buyers = now(s), customerActive, []buyer{}
	addIfMissing(s, customers, &c)
}

// addCategoryOf stores a category that a saved record names. One that is known only by its id is called that.
func addCategoryOf(s *platform.Shop, name named) {
	name.Name = cmp.Or(name.Name, name.ID)
	addIfMissing(s, categories, &category{named: name, Active: true})
}

// Adopt implements [platform.Adopter].
func (o *order) Adopt(s *platform.Shop, _ platform.Source) {
	o.Saved, o.Status = &savedOrder{}, cmp.Or(o.Status, statusNew)
	if old := orders.Get(s, o.ID); old != nil {
		o.Saved.Held = old.reserved()
	}
	if o.Number == 0 {
		o.takeNextNumber(s)
	}
	for i := range o.Lines {
		l := &o.Lines[i]
		if l.ID == "" {
			l.ID = newID(s, "ol")
		}
		addIfMissing(s, taxRates, &taxRate{named: named{ID: values.Deref(l.TaxRateID), Name: l.TaxName}, Rate: l.TaxRate})
		addCategoryOf(s, values.Deref(l.Grouping))
	}
	addCustomerOf(s, customer{
		ID: o.CustomerID, CompanyName: o.CompanyName, Phone: o.Phone, Emails: o.Emails, Addresses: []address{o.ShippingAddress},
	})
}

// Adopt implements [platform.Adopter].
func (inv *invoice) Adopt(s *platform.Shop, _ platform.Source) {
	inv.Stamps = values.Deref(invoices.Get(s, inv.ID)).Stamps
	if inv.Stamps.Created.IsZero() {
		inv.Stamps.Created = inv.InvoiceDate.Time
	}
	inv.Stamps.touch(s)
	addCustomerOf(s, customer{
		ID: inv.CustomerID, CompanyName: inv.CompanyName, Emails: emails{Invoices: inv.Email}, Addresses: []address{inv.Address},
	})
}

// Adopt implements [platform.Adopter].
func (c *customer) Adopt(*platform.Shop, platform.Source) {
	c.Status = cmp.Or(c.Status, customerActive)
	nullIfBlank(&c.TaxRateID, &c.PaymentTermsID, &c.CustomerGroupID, &c.PriceListID)
	if c.MinimumSpend != nil {
		c.MinimumSpend = new(respell(*c.MinimumSpend))
	}
}

// Adopt implements [platform.Adopter]. The product takes over the levels of its SKUs, whoever had them.
func (p *product) Adopt(s *platform.Shop, _ platform.Source) {
	old := values.Deref(products.Get(s, p.ID))
	p.Stamps = old.Stamps
	p.Stamps.touch(s)
	for i := range p.Variants {
		v := &p.Variants[i]
		v.complete(s)
		v.UnitPrice, v.RRP, v.Weight = respell(v.UnitPrice), respell(v.RRP), respell(v.Weight)
		nullIfBlank(&v.TaxRateID)
	}
	for _, name := range p.Categories {
		addCategoryOf(s, name)
	}
	nullIfBlank(&p.GroupingID)
	addCategoryOf(s, named{ID: values.Deref(p.GroupingID)})
	syncLevels(s, p, old.Variants)
}

// Adopt implements [platform.Adopter].
func (l *level) Adopt(s *platform.Shop, from platform.Source) {
	if from.Webhook.Exists() {
		sent := saved.As[level](dataOf(levelUpdated, from.Webhook))
		l.OnHandAdjustment, l.AvailableAdjustment = sent.OnHandAdjustment, sent.AvailableAdjustment
	}
	for _, n := range []*values.Number{&l.OnHand, &l.OnHandAdjustment, &l.Available, &l.AvailableAdjustment} {
		*n = respell(*n)
	}
	l.Private = values.Deref(levels.Get(s, l.SKU)).Private
	l.Private.Counted = true
	l.Private.touch(s)
}

// Adopt implements [platform.Adopter].
func (c *category) Adopt(s *platform.Shop, _ platform.Source) {
	nullIfBlank(&c.ParentID)
	addCategoryOf(s, named{ID: values.Deref(c.ParentID)})
}

// Adopt implements [platform.Adopter].
func (l *priceList) Adopt(*platform.Shop, platform.Source) {
	if l.ConversionRate.Float() <= 0 {
		l.ConversionRate = values.Float(1)
	}
	l.ConversionRate = respell(l.ConversionRate)
}

// Adopt implements [platform.Adopter].
func (w *preorderWindow) Adopt(s *platform.Shop, _ platform.Source) {
	for _, name := range w.Categories {
		addCategoryOf(s, name)
	}
}
