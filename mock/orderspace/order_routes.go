package orderspace

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func orderRoutes() []platform.Route {
	return endpoints[order]{
		table: orders, plural: "orders", create: createOrder, remove: orderDeletion.serve,
		filters: []string{
			"created_since", "created_before", "delivery_date_since", "delivery_date_before",
			"number", "status", "reference", "customer_id",
		},
		refine: matching("standing_order_id", func(o *order, id string) bool { return values.Deref(o.StandingOrderID) == id }),
	}.routes()
}

func createOrder(s *platform.Shop, in *input.Value) (*order, error) {
	c, err := find(s, customers, "customer_id", in.Get("customer_id").String())
	if err != nil {
		return nil, problem.Worded(err, "Customer must exist")
	}
	o := blankOrder(s, c)
	// An address that is sent stands alone: none of the customer's shows through its gaps.
	if in.Given("shipping_address") {
		o.ShippingAddress = address{}
	}
	if in.Given("billing_address") {
		o.BillingAddress = billingAddress{}
	}
	if err := in.Assign(o, "number", "delivery_date", "reference", "internal_note", "customer_po_number", "customer_note",
		"shipping_address", "billing_address"); err != nil {
		return nil, err
	}
	if o.Number == 0 {
		o.takeNextNumber(s)
	}
	if err := o.readLines(s, c, in); err != nil {
		return nil, err
	}
	o.addUp("order_lines", o.charges(), platform.NothingGiven)
	if err := cmp.Or(o.check(), unique(s, orders, o, "number", o.Number)); err != nil {
		return nil, err
	}
	if err := o.checkAvailable(s); err != nil {
		return nil, err
	}
	saveOrder(s, orderCreated, o, &movements{})
	return o, nil
}

func (o *order) readLines(s *platform.Shop, c *customer, in *input.Value) error {
	list, err := elements(in, "order_lines", maxLines)
	if err != nil {
		return err
	}
	o.Lines = make([]orderLine, len(list))
	skus := skuFinder{}
	for i, element := range list {
		l := &o.Lines[i]
		if err := l.read(s, c, skus, element); err != nil {
			return problem.Under(err, "order_lines", i)
		}
		l.ID = newID(s, "ol")
		if l.Shipping {
			o.ShippingType = l.Name
		}
	}
	return nil
}

// read takes a line for an SKU, a custom line or a shipping charge.
func (l *orderLine) read(s *platform.Shop, c *customer, skus skuFinder, in *input.Value) error {
	if err := in.Assign(l, "shipping"); err != nil {
		return err
	}
	keys := []string{"name", "unit_price", "tax_rate_id"}
	if l.Shipping {
		l.Quantity = 1
	} else {
		keys = append(keys, "sku", "quantity")
	}
	if err := in.Assign(l, keys...); err != nil {
		return err
	}
	if err := refers(s, taxRates, "tax_rate_id", &l.TaxRateID); err != nil {
		return err
	}
	l.UnitPrice = respell(l.UnitPrice)
	if p, v := skus.find(s, l.SKU); p != nil {
		l.sell(s, c, p, v, func(key string) bool { return slices.Contains(keys, key) && in.Given(key) })
		return problem.Within("unit_price", l.UnitPrice.Float(), 0, maxPrice)
	}
	l.tax(s, platform.NothingGiven)
	if l.SKU != "" {
		return nil // checkAvailable lists all such SKUs at once
	}
	return checkCustomLine(in)
}

func checkCustomLine(in *input.Value) (err error) {
	for _, key := range []string{"name", "unit_price"} {
		if problem.Required(key, in.Get(key).String()) != nil {
			err = errors.Join(err, problem.New(problem.Missing, key, "is required on a line without an sku"))
		}
	}
	return err
}

// checkAvailable names every SKU that cannot be ordered.
func (o *order) checkAvailable(s *platform.Shop) error {
	const mostSuggestions = 5 // looking for the SKU that was meant is costly
	var messages, hints []string
	skus := skuFinder{}
	for _, wanted := range released(o).list {
		p, v := skus.find(s, wanted.sku)
		switch l := levels.Get(s, wanted.sku); {
		case p == nil && len(messages) >= mostSuggestions:
		case p == nil:
			hints = append(hints, suggest.Unknown("SKU", wanted.sku, recentIDs(s, levels.Any)))
		case !p.Active:
			hints = append(hints, fmt.Sprintf("the product of %s is not active", l.SKU))
		case l.Private.Counted && !v.Backorder && units(l.Available) < wanted.available:
			const advice = "%s has %d available, not %d, and takes no backorders"
			hints = append(hints, fmt.Sprintf(advice, l.SKU, units(l.Available), wanted.available))
		default:
			continue
		}
		messages = append(messages, wanted.sku+" - No longer available")
	}
	if messages == nil {
		return nil
	}
	return unprocessable(strings.Join(messages, ","), problem.Impossible, "", "%s", strings.Join(hints, "; "))
}
