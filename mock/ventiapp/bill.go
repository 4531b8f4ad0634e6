package ventiapp

import (
	"cmp"
	"math"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// billPayload is a bill as webhooks carry it.
type billPayload struct {
	OrderID           int64         `json:"orderId"`
	BillingDate       date          `json:"billingDate"`
	ExternalReference string        `json:"externalReference"`
	ExternalDate      date          `json:"externalDate"`
	Message           string        `json:"message"`
	Invoice           string        `json:"invoice"`
	Total             values.Number `json:"total"`
	CFDIUse           string        `json:"cdfi"` // the vendor's spelling
	BankDigits        string        `json:"bankDigits"`
	PaymentMethod     string        `json:"paymentMethod"`
	Customer          customer      `json:"customer"`
}

// listedBill is a bill as the API returns it.
type listedBill struct {
	billPayload
	Series     string `json:"series"`
	LedgerPage string `json:"ledgerPage"`
	TaxRegime  string `json:"taxRegime"`
	BillType   string `json:"billType"`
}

type bill struct {
	listedBill
	Stamped bool `json:"$stamped"`
}

type customer struct {
	Name         string  `json:"name"`
	BusinessName string  `json:"businessName"`
	RFC          string  `json:"rfc"`
	Email        string  `json:"email"`
	Phone        string  `json:"phone"`
	Address      *string `json:"billingAddress"`
	Street       *string `json:"billingStreet"`
	InnerNumber  *string `json:"billingInnerNumber"`
	OuterNumber  *string `json:"billingOuterNumber"`
	Neighborhood *string `json:"billingNeighborhood"`
	Country      *string `json:"billingCountry"`
	State        *string `json:"billingState"`
	Municipality *string `json:"billingMunicipality"`
	ZipCode      *string `json:"billingZipCode"`
}

// A bill has no id of its own, so it goes by its order's.
var bills = platform.NewTable(platform.Spec[bill]{
	Kind: "bill", IDPath: "orderId",
	ID:    func(b *bill) string { return idText(b.OrderID) },
	Show:  func(_ *platform.Shop, b *bill) any { return b.listedBill },
	Index: []records.Field{billDate, billOrderID},
})

var (
	billDate    = records.NewField("billingDate", func(b *bill) any { return b.BillingDate.Time }).Sorted()
	billOrderID = records.NewField("orderId", func(b *bill) any { return b.OrderID })
)

var _ platform.Settler[bill] = (*bill)(nil)

// Settle implements [platform.Settler].
func (b *bill) Settle(*platform.Shop, *bill, platform.Given) error {
	return cmp.Or(problem.Within("orderId", b.OrderID, 1, math.MaxInt64), problem.Within("total", b.Total.Float(), 0, maxTotal))
}

// stamp makes the bill a tax invoice, known by its fiscal UUID.
func (b *bill) stamp(s *platform.Shop) {
	b.Stamped, b.ExternalReference, b.ExternalDate = true, strings.ToUpper(s.Fake.UUID()), dateOf(s.Now)
}

// fireBill makes an order's bill or, for invoice/created, takes that bill on to an invoice.
func fireBill(t *platform.Trigger) error {
	unfit := func(o *order) string { return whyNotBillable(t, o) }
	o, err := orders.Pick(t, unfit, placedOrder)
	if err != nil {
		return err
	}
	b, err := draftBill(t, o)
	if err == nil && b.OrderID != o.OrderID { // the user set orderId, so the bill is that order's
		if o = orders.Get(t.Shop, bills.ID(b)); o == nil {
			o = saveOrder(t.Shop, newOrder(t.Shop, b.OrderID, meli))
		}
		if why := unfit(o); why != "" {
			return platform.Impossible("%s cannot happen to order %d: %s", t.Event, o.OrderID, why)
		}
		b, err = draftBill(t, o)
	}
	if err != nil {
		return err
	}
	bills.Put(t.Shop, b)
	t.Emit(platform.Occurrence{Event: t.Event, ResourceID: bills.ID(b), Payload: &b.billPayload})
	return nil
}

func whyNotBillable(t *platform.Trigger, o *order) string {
	switch b := bills.Get(t.Shop, orders.ID(o)); {
	case b != nil && b.Stamped:
		return "it has an invoice already"
	case b != nil && t.Event != invoiceCreated:
		return "it has a bill already"
	}
	return billOrder.unfit(o)
}

func draftBill(t *platform.Trigger, o *order) (*bill, error) {
	b := bills.Get(t.Shop, orders.ID(o))
	if b == nil {
		b = newBill(t.Shop, o)
	}
	if t.Event == invoiceCreated {
		b.stamp(t.Shop)
	}
	return b, bills.Set(t, b)
}

func listBills(c *platform.Call) platform.Reply {
	params := c.In.Params()
	w, hint := readWindow(params)
	query := records.Query{OrderBy: &billDate, Offset: w.Offset, Limit: w.Paging, Count: true}
	if from := readDate(params, "date"); !from.IsZero() {
		query.Where = append(query.Where, billDate.Is(records.AtLeast, from))
	}
	if id := params.Int("orderId", 0); id != 0 {
		query.Where = append(query.Where, billOrderID.Is(records.Equal, id))
	}
	if params.Err != nil {
		return platform.Reject(lowerPath(params.Err))
	}
	found := bills.List(c.Shop, query)
	results := values.Map(found.Records, func(b *bill) listedBill { return b.listedBill })
	return platform.OK(page[listedBill]{window: w, Total: found.Total, Results: results}).WithHint("%s", hint)
}
