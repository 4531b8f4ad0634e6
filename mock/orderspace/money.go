package orderspace

import (
	"cmp"
	"math"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Together these keep every sum of pence far inside an int64.
const (
	maxLines    = 1000
	maxQuantity = 100_000
	maxPrice    = 10_000_000
	maxAmount   = maxQuantity * maxPrice
)

// respell writes an app's number as Orderspace does: 12 and "12.00" both become 12.0.
func respell(n values.Number) values.Number {
	if math.Abs(n.Float()) > maxAmount {
		return n // it is about to be refused, and rounding it could overflow
	}
	return values.Float(math.Round(n.Float()*1e6) / 1e6)
}

// times multiplies an amount, and rounds to the penny.
func times(amount values.Number, factor float64) values.Number {
	return values.Amount(values.Float(amount.Float() * factor).Cents())
}

// charge points to the figures that an order's lines and an invoice's have in common.
type charge struct {
	quantity                                int64
	unitPrice, subTotal, taxRate, taxAmount *values.Number
}

func checkCharges(list string, charges []charge) error {
	if len(charges) == 0 {
		return problem.New(problem.Missing, list, `needs at least one line, such as {"sku":"...","quantity":1}`)
	}
	if err := problem.MaxCount(list, len(charges), maxLines); err != nil {
		return problem.Worded(err, "the number of "+list+" is out of range")
	}
	return problem.InList(list, charges, func(c charge) error {
		return cmp.Or(
			problem.Within("quantity", c.quantity, 1, maxQuantity),
			problem.Within("unit_price", c.unitPrice.Float(), -maxPrice, maxPrice), // below zero, it is a discount
			problem.Within("tax_rate", c.taxRate.Float(), 0, 100),
			problem.Within("sub_total", c.subTotal.Float(), -maxAmount, maxAmount),
			problem.Within("tax_amount", c.taxAmount.Float(), -maxAmount, maxAmount),
		)
	})
}

// totals ends both an order and an invoice.
type totals struct {
	Currency   string        `json:"currency"`
	NetTotal   values.Number `json:"net_total"`
	GrossTotal values.Number `json:"gross_total"`
}

// addUp works out each line, rounding its tax to the penny, and then the totals.
func (t *totals) addUp(list string, charges []charge, given platform.Given) {
	var net, tax int64
	for i, c := range charges {
		inLine := given.Under(list, i)
		platform.Derive(inLine, "sub_total", c.subTotal, times(*c.unitPrice, float64(c.quantity)))
		platform.Derive(inLine, "tax_amount", c.taxAmount, times(*c.subTotal, c.taxRate.Float()/100))
		net, tax = net+c.subTotal.Cents(), tax+c.taxAmount.Cents()
	}
	platform.Derive(given, "net_total", &t.NetTotal, values.Amount(net))
	platform.Derive(given, "gross_total", &t.GrossTotal, values.Amount(t.NetTotal.Cents()+tax))
}

// settle adds up again only if the user set something that the totals follow from, so that a
// total which an earlier trigger set outlives a change of note.
func (t *totals) settle(list string, charges []charge, given platform.Given) {
	figures := []string{"sku", "quantity", "unit_price", "sub_total", "tax_rate_id", "tax_rate", "tax_amount"}
	changed := given(list) || given("net_total")
	for i := range charges {
		changed = changed || slices.ContainsFunc(figures, given.Under(list, i))
	}
	if changed {
		t.addUp(list, charges, given)
	}
}

// zeroIfUnset makes the numbers that were left out 0.0, where they would be written 0.
func zeroIfUnset(numbers ...*values.Number) {
	for _, n := range numbers {
		if *n == "" {
			*n = values.Float(0)
		}
	}
}
