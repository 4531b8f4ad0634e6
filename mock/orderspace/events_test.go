package orderspace_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
)

// fire triggers an event, and returns the record in its payload.
func (s shop) fire(event, id, set string) gjson.Result {
	s.T.Helper()
	fired := s.Fire(event, id, set).Must(s.T, 201).Get("events.0.id").Str
	return s.Control.Get("/events/"+fired).Must(s.T, 200).Get("payload.data.*")
}

func TestTotalsFollowWhatIsSet(t *testing.T) {
	s := open(t)
	customer := s.trade()
	order := id(s.order(customer))
	const totals = "order_lines.0.sub_total,order_lines.0.tax_amount,net_total,gross_total"

	assert.Equal(t, `[11.0,2.2,51.0,61.2,1.10]`,
		values(s.fire("order.updated", order, `{"order_lines.0.quantity":10,"order_lines.0.unit_price":1.10}`), totals+",order_lines.0.unit_price"))
	assert.Equal(t, "[100,90]", s.stock("JUG-S"))
	assert.Equal(t, `[11.0,0.0,51.0,59.0]`, values(s.fire("order.updated", order, `{"order_lines.0.tax_rate_id":null}`), totals))
	assert.Equal(t, `[5.5,0.0,45.5,1]`, values(s.fire("order.updated", order, `{"order_lines.0.quantity":5,"gross_total":1}`), totals))
	assert.Equal(t, `[5.5,0.0,45.5,1]`, values(s.fire("order.updated", order, `{"reference":"R1"}`), totals), "a total that was set stays")

	made := s.fire("order.created", "or_chosen01", `{"customer_id":"`+customer+`","shipping_address.city":"York","order_lines":[{"sku":"JUG-L","quantity":3}]}`)
	assert.Equal(t, `["or_chosen01","01632 960001","4 Quay Street","York","Milk jug",60.0,12.0,60.0,72.0]`,
		values(made, "id,phone,shipping_address.line1,shipping_address.city,order_lines.0.name,"+totals))
	assert.Equal(t, made.Raw, s.get("order", "or_chosen01").Raw)
	assert.Equal(t, "[100,95]", s.stock("JUG-L"))

	assert.Equal(t, `[20.0,24.0]`, values(s.fire("invoice.created", "or_chosen01", `{"invoice_lines.0.quantity":1}`), "net_total,gross_total"))
	s.fire("dispatch.created", "or_chosen01", `{"dispatch_lines.0.quantity":2}`)
	assert.Equal(t, `["part_fulfilled",1,2]`, values(s.get("order", "or_chosen01"), "status,order_lines.0.invoiced,order_lines.0.dispatched"))
}

func TestAnOrderForANamedCustomerHasAnIDOfItsOwn(t *testing.T) {
	s := open(t)
	customer := s.trade()
	made := s.fire("order.created", customer, "")
	assert.Equal(t, customer, made.Get("customer_id").Str)
	assert.Regexp(t, "^or_[a-z0-9]{8}$", id(made))
	assert.Equal(t, "or_chosen01", id(s.fire("order.created", customer, `{"id":"or_chosen01"}`)))
}

func TestAnUpdateChangesOnlyWhatIsSet(t *testing.T) {
	s := open(t)
	for kind, change := range map[string]struct{ set, drifts string }{
		"customer": {`{"reference":"R1"}`, "internal_note"},
		"order":    {`{"reference":"R1"}`, "internal_note"},
		"product":  {`{"name":"Jug"}`, "product_variants.0.unit_price"},
	} {
		made := s.fire(kind+".created", "", "")
		assert.Equal(t, values(made, change.drifts), values(s.fire(kind+".updated", id(made), change.set), change.drifts), kind)
		assert.NotEqual(t, values(made, change.drifts), values(s.fire(kind+".updated", id(made), ""), change.drifts), kind)
	}
}

func TestAnOrderSetToFulfilledIsShipped(t *testing.T) {
	s := open(t)
	order := id(s.order(s.trade()))
	assert.Equal(t, `[4,2]`, s.fire("order.updated", order, `{"status":"fulfilled"}`).Get("order_lines.#.dispatched").Raw)
	assert.Equal(t, "[96,96]", s.stock("JUG-S"))
	assert.Equal(t, []string{order}, s.list("dispatches", "order_id"))

	assert.Equal(t, []string{"order.created"}, s.fired(func() {
		s.fire("order.created", "", `{"status":"fulfilled","order_lines":[{"sku":"JUG-S","quantity":6}]}`)
	}))
	assert.Equal(t, "[90,90]", s.stock("JUG-S"))
	consistent(s.Env)

	assert.EqualValues(t, 1, s.fire("order.created", "", `{"status":"fulfilled","order_lines.0.dispatched":1}`).Get("order_lines.0.dispatched").Int())
}

func TestStockFiguresFollowTheOneThatIsSet(t *testing.T) {
	s := open(t)
	s.order(s.trade())
	for _, step := range [][2]string{
		{`{"on_hand":120}`, "[120,20.0,116.0,20.0]"},
		{`{"available":6}`, "[10.0,-110.0,6,-110.0]"},
		{`{"on_hand_adjustment":5.0}`, "[15.0,5.0,11.0,5.0]"},
		{`{"on_hand":15,"available_adjustment":-1}`, "[15,0.0,10.0,-1]"},
	} {
		assert.Equal(t, step[1], values(s.fire(stockChanged, "JUG-S", step[0]), "on_hand,on_hand_adjustment,available,available_adjustment"))
	}
	assert.Equal(t, "[15,10]", s.stock("JUG-S"))
}

func TestPayingInParts(t *testing.T) {
	s := open(t)
	order := id(s.order(s.trade()))
	invoice := id(s.fire("invoice.created", order, ""))
	assert.Equal(t, []string{"payment.created"}, s.fired(func() { s.fire("payment.created", invoice, `{"amount":8.0}`) }))
	assert.False(t, s.get("invoice", invoice).Get("paid").Bool())
	assert.Equal(t, []string{"payment.created", "order.updated"}, s.fired(func() { s.fire("payment.created", invoice, "") }))
	assert.Equal(t, `[true,[8.0,100.0]]`, values(s.get("invoice", invoice), "paid,payments.#.amount"))
	assert.Equal(t, `[4,2]`, s.get("order", order).Get("order_lines.#.paid").Raw)
}

func TestRefusedTriggers(t *testing.T) {
	s := open(t)
	customer := s.trade()
	fresh, done, cancelled := id(s.order(customer)), id(s.order(customer)), id(s.order(customer))
	paid, unpayable, unpaid := id(s.fire("invoice.created", done, "")), id(s.fire("invoice.created", cancelled, "")), id(s.fire("invoice.created", id(s.order(customer)), ""))
	s.fire("payment.created", paid, "")
	s.fire("dispatch.created", done, "")
	s.fire("order.updated", cancelled, `{"status":"cancelled"}`)
	before := s.EventNames()
	for _, c := range []struct {
		event, id, set string
		status         int
		message        string
	}{
		{"dispatch.created", cancelled, "", 409, "cancelled"},
		{"invoice.created", cancelled, "", 409, "cancelled"},
		{"payment.created", unpayable, "", 409, "cancelled"},
		{"dispatch.created", done, "", 409, "nothing left"},
		{"invoice.created", done, "", 409, "invoiced in full"},
		{"payment.created", paid, "", 409, "paid in full"},
		{"order.created", done, "", 409, "there is one already"},
		{"order.created", "cu_none", "", 404, "no customer cu_none"},
		{"order.created", "", `{"number":"7"}`, 400, "number"},
		{"order.created", "", `{"number":1001}`, 400, "another order"},
		{"order.created", "", `{"order_lines.0.quantity":-4}`, 400, "from 1"},
		{"order.created", "", `{"order_lines":[]}`, 400, "order_lines"},
		{"order.updated", done, `{"order_lines.0.quantity":1}`, 400, "dispatched (4)"},
		{"order.updated", fresh, `{"status":"canceled"}`, 400, `did you mean "cancelled"`},
		{"customer.updated", customer, `{"status":"close"}`, 400, `did you mean "closed"`},
		{"order.deleted", "", `{"id":"or_other"}`, 400, "the trigger's id"},
		{"dispatch.created", fresh, `{"dispatch_lines.0.quantity":5}`, 400, "has 4 of JUG-S"},
		{"dispatch.created", fresh, `{"order_id":"or_other"}`, 400, "the trigger's id"},
		{"invoice.created", fresh, `{"invoice_lines.0.quantity":5}`, 400, "left to invoice"},
		{"payment.created", unpaid, `{"amount":0}`, 400, "above 0"},
		{"product.created", "", `{"product_variants.0.sku":"JUG-S"}`, 400, "another variant"},
		{stockChanged, "JUG-S", `{"on_hand":-1}`, 400, "from 0"},
		{stockChanged, "JUG-S", `{"on_hand":1.5}`, 400, "whole units"},
	} {
		assert.Contains(t, s.Fire(c.event, c.id, c.set).Must(t, c.status).Get("error.message").Str, c.message, "%s %s", c.event, c.set)
	}
	assert.Equal(t, before, s.EventNames())
}

func TestEveryEventFiresInBulk(t *testing.T) {
	s := open(t)
	for _, event := range s.Control.Get("/platforms").Get(`platforms.#(name=="orderspace").events.#.name`).Array() {
		ids := map[string]bool{}
		for _, fired := range s.Shop.TriggerMany(event.Str, 40) {
			ids[fired.ResourceID] = true
		}
		assert.Len(t, ids, 40, event.Str)
	}
	consistent(s.Env)
}

func TestDeletionsSpareWhatOrdersNeed(t *testing.T) {
	s := open(t)
	customer := s.trade()
	s.order(customer)
	s.Shop.Trigger("customer.deleted")
	s.Shop.Trigger("product.deleted")
	assert.Equal(t, []string{customer}, s.list("customers", "id"))
	assert.Equal(t, []string{"JUG"}, s.list("products", "code"))
	assert.Equal(t, customer, s.Shop.Trigger("customer.deleted", fixtures.For(customer)).ResourceID)
}

func TestAFilledShopHasOrdersAtEveryStage(t *testing.T) {
	s := open(t)
	s.Shop.Fill(5, 14)
	assert.Len(t, s.list("products", "id"), 5)
	assert.Equal(t, []string{"cancelled", "fulfilled", "invoiced", "new", "part_fulfilled"}, slices.Compact(slices.Sorted(slices.Values(s.list("orders", "status")))))
	assert.Subset(t, s.list("customers", "id"), s.list("orders", "customer_id"))
}

func TestScenarios(t *testing.T) {
	for name, want := range map[string]struct{ story, status string }{
		"order-life":      {"customer.created order.created invoice.created payment.created dispatch.created", "fulfilled"},
		"split-dispatch":  {"order.created dispatch.created dispatch.created invoice.created payment.created payment.created", "fulfilled"},
		"cancelled-order": {"order.created invoice.created invoice.deleted", "cancelled"},
	} {
		t.Run(name, func(t *testing.T) {
			s := open(t)
			s.Shop.Scenario(name)
			story := slices.DeleteFunc(s.EventNames(), func(event string) bool { return strings.HasSuffix(event, ".updated") })
			assert.Equal(t, strings.Fields(want.story), story)
			assert.Equal(t, []string{want.status}, s.list("orders", "status"))
			assert.Empty(t, s.list("invoices?paid=false", "id"))
		})
	}
}
