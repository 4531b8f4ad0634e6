package ventiapp

import (
	"cmp"
	"math"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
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
var bills = platform.Table[bill]{
	Kind: "bill", IDPath: "orderId",
	ID:   func(b *bill) string { return idText(b.OrderID) },
	Show: func(_ *platform.Shop, b *bill) any { return b.listedBill },
}

func (b *bill) check() *platform.FieldError {
	return cmp.Or(within("orderId", b.OrderID, 1, math.MaxInt64), within("total", b.Total.Float(), 0, maxQuantity*maxAmount))
}

// newBill bills an order to the buyer's company. Its codes are from the tax authority's lists.
func newBill(s *platform.Shop, o *order) *bill {
	company, number := s.Fake.Business(fake.Mexico), idText(s.Next("bill", 1001))
	at := company.Contact.Address
	b := &bill{listedBill: listedBill{Series: "F", LedgerPage: number, TaxRegime: "601", BillType: "factura", billPayload: billPayload{
		OrderID: o.OrderID, BillingDate: dateOf(s.Now), ExternalReference: o.ExternalID, ExternalDate: o.DateCreated,
		Message: "Facturación del pedido " + o.ExternalNumber, Invoice: number, Total: o.Total,
		CFDIUse: fake.Pick(s.Fake, "G01", "G03", "S01"), BankDigits: s.Fake.Number(4), PaymentMethod: paymentForm(o),
		Customer: customer{
			Name: o.Buyer.Name + " " + o.Buyer.Lastname, BusinessName: company.LegalName, RFC: company.TaxID, Email: o.Buyer.Email, Phone: o.Buyer.Phone,
			Address: new(streetAddress(at)), Street: &at.Street, OuterNumber: &at.Number, Neighborhood: &at.District,
			Country: new(fake.Mexico.Name), State: &at.Region, Municipality: &at.City, ZipCode: &at.Postcode,
		},
	}}}
	if at.Flat != "" {
		b.Customer.InnerNumber = &at.Flat
	}
	return b
}

func paymentForm(o *order) string {
	forms := map[string]string{"oxxo": "01", "visa": "04", "master": "04", "account_money": "06", "debvisa": "28"}
	for _, p := range o.PaymentMethods {
		if form := forms[p.PaymentMethod]; form != "" {
			return form
		}
	}
	return "03" // a transfer
}

// stamp makes the bill a tax invoice, known by its fiscal UUID.
func (b *bill) stamp(s *platform.Shop) {
	b.Stamped, b.ExternalReference, b.ExternalDate = true, strings.ToUpper(s.Fake.UUID()), dateOf(s.Now)
}

func billEvents() []platform.Event {
	return []platform.Event{
		{Name: "bills/created", Kind: bills.Kind, Summary: "An order is billed; the id is the order's", Fire: billing{}.fire},
		{Name: "invoice/created", Kind: bills.Kind, Summary: "An order's bill is stamped as a tax invoice; the id is the order's", Fire: billing{stamps: true}.fire},
	}
}

// billing makes an order's bill or, if it stamps, takes that bill on to an invoice.
type billing struct{ stamps bool }

func (bl billing) fire(t *platform.Trigger) error {
	unfit := func(o *order) string { return bl.unfit(t.Shop, o) }
	o, err := orders.Pick(t, unfit, placedOrder)
	if err != nil {
		return err
	}
	b, err := bl.draft(t, o)
	if err == nil && b.OrderID != o.OrderID { // the user set orderId, so the bill is that order's
		if o = orders.Get(t.Shop, bills.ID(b)); o == nil {
			o = placeOrder(t.Shop, newOrder(t.Shop, b.OrderID, meli))
		}
		if why := unfit(o); why != "" {
			return platform.Impossible("%s cannot happen to order %d: %s", t.Event, o.OrderID, why)
		}
		b, err = bl.draft(t, o)
	}
	if err != nil {
		return err
	}
	bills.Put(t.Shop, b)
	t.Emit(platform.Occurrence{Event: t.Event, ResourceID: bills.ID(b), Payload: &b.billPayload})
	return nil
}

func (bl billing) unfit(s *platform.Shop, o *order) string {
	switch b := bills.Get(s, orders.ID(o)); {
	case b != nil && b.Stamped:
		return "it has an invoice already"
	case b != nil && !bl.stamps:
		return "it has a bill already"
	}
	return billOrder.unfit(o)
}

func (bl billing) draft(t *platform.Trigger, o *order) (*bill, error) {
	b := bills.Get(t.Shop, orders.ID(o))
	if b == nil {
		b = newBill(t.Shop, o)
	}
	if bl.stamps {
		b.stamp(t.Shop)
	}
	return b, set(t, bills, b, (*bill).check)
}

func listBills(c *platform.Call) platform.Reply {
	q := queryOf(c)
	w, hint := q.window()
	from, orderID := q.date("date"), int64(q.Int("orderid", 0))
	if q.Err != nil {
		return invalid(q.Err)
	}
	search := platform.Query[bill]{Offset: w.Offset, Limit: w.Paging, Count: true}
	if q.Any("date", "orderid") {
		search.Filter = func(b *bill) bool { return !b.BillingDate.Before(from) && (orderID == 0 || b.OrderID == orderID) }
	}
	found := bills.List(c.Shop, search)
	results := make([]listedBill, len(found.Records))
	for i, b := range found.Records {
		results[i] = b.listedBill
	}
	return platform.OK(page[listedBill]{window: w, Total: found.Total, Results: results}).WithHint("%s", hint)
}
