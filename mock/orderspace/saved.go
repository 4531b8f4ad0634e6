package orderspace

import (
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/saved"
)

func shapes() []platform.Shape {
	return []platform.Shape{
		{Kind: orders.Kind, Keys: "id=or_* | order_lines"},
		{Kind: customers.Kind, Keys: "id=cu_* | company_name buyers"},
		{Kind: dispatches.Kind, Keys: "id=di_* | dispatch_lines"},
		{Kind: invoices.Kind, Keys: "id=iv_* | invoice_lines"},
		{Kind: products.Kind, Keys: "id=pr_* code | product_variants"}, // the vendor's samples of other kinds have that prefix too
		{Kind: levels.Kind, Keys: "sku on_hand | sku available"},
		{Kind: categories.Kind, Keys: "id=ca_*"},
		{Kind: priceLists.Kind, Keys: "id=pl_* | currency conversion_rate"},
		{Kind: customerGroups.Kind, Keys: "id=cg_*"},
		{Kind: paymentTerms.Kind, Keys: "id=pt_* | days_due"},
		{Kind: taxRates.Kind, Keys: "id=tr_*"},
		{Kind: preorderWindows.Kind, Keys: "id=pw_* | deadline due"},
		{Not: "a product's variant; load the product", Keys: "id=pv_*"},
		{Not: "an order's line; load the order", Keys: "id=ol_*"},
		{Not: "an invoice's payment; load the invoice", Keys: "amount payment_date"},
		{Not: platform.IsSubscription, Keys: "endpoint events"},
	}
}

func dataOf(event string, webhook gjson.Result) gjson.Result {
	return webhook.Get("data." + dataKey(event))
}

func isDeletion(event string) bool { return strings.HasSuffix(event, ".deleted") }

// recordIn returns the record in a webhook. A deletion and a payment hold only a little of theirs.
func recordIn(event string, webhook gjson.Result) gjson.Result {
	data := dataOf(event, webhook)
	switch {
	case isDeletion(event) || event == paymentCreated:
		return gjson.Result{}
	case event == levelUpdated:
		// The adjustments belong to the one event. As keys of the file, they would show in every later one.
		file, _ := saved.Put(data.Raw, "on_hand_adjustment", "") // an object can lose any key
		file, _ = saved.Put(file, "available_adjustment", "")
		return gjson.Parse(file)
	}
	return data
}

// takeExcerpt copies into a record what a deletion or a payment says of it.
func takeExcerpt(s *platform.Shop, event, id string, webhook gjson.Result) {
	switch data := dataOf(event, webhook); event {
	case orderDeleted:
		o := orders.Get(s, id)
		replaceIfSet(&o.Number, data.Get("number").Int())
		orders.Put(s, o)
	case customerDeleted:
		c := customers.Get(s, id)
		replaceIfSet(&c.CompanyName, data.Get("company_name").String())
		customers.Put(s, c)
	case productDeleted:
		p := products.Get(s, id)
		replaceIfSet(&p.Code, data.Get("code").String())
		replaceIfSet(&p.Name, data.Get("name").String())
		products.Put(s, p)
	case invoiceDeleted:
		inv := invoices.Get(s, id)
		replaceIfSet(&inv.Number, data.Get("number").String())
		invoices.Put(s, inv)
	case paymentCreated:
		invoices.Get(s, id).takePayment(s, *saved.As[receipt](data))
	}
}

func replaceIfSet[V comparable](field *V, value V) {
	if value != *new(V) {
		*field = value
	}
}

// takePayment makes a saved payment the invoice's latest, which is the one that is announced. It is never counted twice.
func (inv *invoice) takePayment(s *platform.Shop, r receipt) {
	replaceIfSet(&inv.Number, r.InvoiceNumber)
	same := func(p payment) bool {
		return p.Amount.Cents() == r.Amount.Cents() && p.Date.Equal(r.Date.Time) && p.Reference == r.Reference
	}
	if i := slices.IndexFunc(inv.Payments, same); i >= 0 {
		inv.Payments = slices.Delete(inv.Payments, i, i+1)
	}
	if !inv.Paid {
		pay(s, inv, r)
		return
	}
	inv.Payments = append(inv.Payments, r.payment)
	invoices.Put(s, inv)
}

// pending reports whether an event has yet to change a saved record.
func pending(s *platform.Shop, event, id string) bool {
	if event == paymentCreated {
		return len(invoices.Get(s, id).Payments) == 0
	}
	return isDeletion(event)
}

func announce(s *platform.Shop, event, id string) error {
	switch event {
	case paymentCreated:
		inv := invoices.Get(s, id)
		emit(s, event, id, receipt{InvoiceID: id, InvoiceNumber: inv.Number, payment: inv.Payments[len(inv.Payments)-1]})
	case levelUpdated:
		emitLevel(s, *levels.Get(s, id))
	default:
		table, _ := s.Platform.Table(dataKey(event))
		emit(s, event, id, table.Show(s, table.Get(s, id)))
	}
	return nil
}
