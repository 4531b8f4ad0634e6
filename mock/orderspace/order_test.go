package orderspace_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
)

const stockChanged = "inventory_level.updated"

func TestCreatingAnOrder(t *testing.T) {
	s := open(t)
	customer, reduced := s.trade(), s.API.Get("/v1/tax_rates").Get("tax_rates.#(rate==5).id").Str
	made := s.create("order", `"customer_id":%q,"delivery_date":"2031-02-03","customer_po_number":"PO-9",
		"shipping_address":{"line1":"Dock 2","city":"York","country":"GB"},
		"order_lines":[{"sku":"JUG-S","quantity":12},{"name":"Gift wrap","quantity":3,"unit_price":1.1,"tax_rate_id":%q},{"name":"Courier","unit_price":10,"shipping":true}]`, customer, reduced)

	assert.Equal(t, `[1001,"new",null,"2031-02-03","Courier","GBP",163.3,193.47]`, values(made, "number,status,created_by,delivery_date,shipping_type,currency,net_total,gross_total"))
	assert.Equal(t, `["","Dock 2","","4 Quay Street"]`, values(made, "shipping_address.company_name,shipping_address.line1,shipping_address.postal_code,billing_address.line1"))
	const fields = "sku,name,options,shipping,quantity,unit_price,sub_total,tax_name,tax_rate,tax_amount"
	assert.Equal(t, `["JUG-S","Milk jug","Size: Small",false,12,12.5,150.0,"VAT",20.0,30.0]`, values(made.Get("order_lines.0"), fields))
	assert.Equal(t, `["","Gift wrap","",false,3,1.1,3.3,"Reduced VAT",5.0,0.17]`, values(made.Get("order_lines.1"), fields))
	assert.Equal(t, `["","Courier","",true,1,10.0,10.0,"",0.0,0.0,null,null]`, values(made.Get("order_lines.2"), fields+",tax_rate_id,preorder_window_id"))
	assert.Equal(t, "[100,88]", s.stock("JUG-S"))

	s.create("order", `"customer_id":%q,"number":1002,"order_lines":[{"sku":"JUG-L","quantity":1}]`, customer)
	assert.Equal(t, []string{"order.created", stockChanged, stockChanged}, s.fired(func() {
		assert.Equal(t, "1003", s.order(customer).Get("number").Raw)
	}))
}

func TestInvalidOrders(t *testing.T) {
	s := open(t)
	customer := s.trade()
	s.order(customer)
	before := s.EventNames()
	for _, c := range []struct{ lines, message, hint string }{
		{`{"sku":"JUG-M","quantity":1},{"sku":"JUG-S","quantity":1},{"sku":"CUP","quantity":1}`, "JUG-M - No longer available,CUP - No longer available", "did you mean"},
		{`{"sku":"JUG-S","quantity":90},{"sku":"JUG-S","quantity":7}`, "JUG-S - No longer available", "96 available"},
		{``, "Validation failed: Order Lines can't be blank", "at least one"},
		{`{"sku":"JUG-S","quantity":-1}`, "Validation failed: order_lines.0.quantity is out of range", "from 1"},
		{`{"sku":"JUG-S","quantity":9223372036854775807}`, "Validation failed: order_lines.0.quantity is out of range", "to 100000"},
		{`{"sku":"JUG-S","quantity":"two"}`, "Validation failed: order_lines.0.quantity is invalid", "whole number"},
		{`{"name":"Wrap","quantity":1,"unit_price":1e308}`, "Validation failed: order_lines.0.unit_price is out of range", "10000000"},
		{`{"quantity":1}`, "Validation failed: Name can't be blank, Unit Price can't be blank", "without an sku"},
		{`"JUG-S"`, "Validation failed: order_lines.0 is invalid", "an object"},
	} {
		s.refuses(s.post("order", `"customer_id":%q,"order_lines":[%s]`, customer, c.lines), c.message, c.hint)
	}
	const line = `,"order_lines":[{"sku":"JUG-S","quantity":1}]`
	s.refuses(s.post("order", `"customer_id":"cu_none"`+line), "Validation failed: Customer must exist", customer)
	s.refuses(s.post("order", `"customer_id":%q,"number":1001`+line, customer), "Validation failed: Number has already been taken", "1001")
	s.refuses(s.post("order", `"customer_id":%q,"delivery_date":"9999-12-31T23:00-05:00"`+line, customer), "Validation failed: delivery_date is invalid", "9999")
	assert.Equal(t, before, s.EventNames())

	s.put("product", s.list("products", "id")[0], `"active":false`).Must(t, 200)
	s.refuses(s.post("order", `"customer_id":%q`+line, customer), "JUG-S - No longer available", "not active")
}

func TestOrderingBeyondTheStock(t *testing.T) {
	s := open(t)
	s.create("product", `"code":"POT","name":"Pot","variant_options":["Size"],"product_variants":[
		{"sku":"BACKORDER","options":{"Size":"S"},"backorder":true},{"sku":"UNCOUNTED","options":{"Size":"L"}}]`)
	s.setStock(`{"sku":"BACKORDER","on_hand":2}`).Must(t, 200)
	order := s.create("order", `"customer_id":%q,"order_lines":[{"sku":"BACKORDER","quantity":5},{"sku":"UNCOUNTED","quantity":5}]`, s.trade())
	assert.Equal(t, "[2,-3][0,-5]", s.stock("BACKORDER")+s.stock("UNCOUNTED"))
	s.create("dispatch", `"order_id":%q`, id(order))
	assert.Equal(t, "[0,0][0,0]", s.stock("BACKORDER")+s.stock("UNCOUNTED"))
}

func TestDispatchingAnOrder(t *testing.T) {
	s := open(t)
	order := s.order(s.trade())
	const dispatch = `"order_id":%q,"comments":"First box","dispatch_lines":[{"sku":%q,"quantity":%d}]`
	assert.Equal(t, []string{"dispatch.created", "order.updated", stockChanged}, s.fired(func() {
		made := s.create("dispatch", dispatch, id(order), "JUG-S", 3)
		assert.Equal(t, `[1001,"First box","bay@tern.example"]`, values(made, "order_number,comments,email_address"))
		assert.Equal(t, `[{"order_line_id":"`+id(order.Get("order_lines.0"))+`","sku":"JUG-S","name":"Milk jug","options":"Size: Small","quantity":3}]`, made.Get("dispatch_lines").Raw)
	}))
	assert.Equal(t, `["part_fulfilled",[3,0]]`, values(s.get("order", id(order)), "status,order_lines.#.dispatched"))
	assert.Equal(t, "[97,96]", s.stock("JUG-S"))

	s.refuses(s.post("dispatch", dispatch, id(order), "JUG-S", 2), "dispatch_lines[0] quantity is more than is left to dispatch", "has 1 of JUG-S")
	s.refuses(s.post("dispatch", dispatch, id(order), "JUG-M", 1), "dispatch_lines[0] 'JUG-M' does not match an order line", "JUG-L")
	s.refuses(s.post("dispatch", dispatch, "or_none", "JUG-S", 1), "Validation failed: Order must exist", id(order))

	s.create("dispatch", `"order_id":%q,"dispatch_lines":[{"sku":"JUG-S","quantity":1},{"sku":"JUG-L","quantity":2}]`, id(order))
	assert.Equal(t, `["fulfilled",[4,2]]`, values(s.get("order", id(order)), "status,order_lines.#.dispatched"))
	assert.Equal(t, "[96,96]", s.stock("JUG-S"))
	s.refuses(s.post("dispatch", dispatch, id(order), "JUG-S", 1), "The order has already been fulfilled", "nothing left")
}

func TestInvoicingOrders(t *testing.T) {
	s := open(t)
	customer := s.trade()
	first, second := s.order(customer), s.order(customer)
	terms := s.API.Get("/v1/payment_terms").Get("payment_terms.#(deposit_percentage==25).id").Str
	const both = `"customer_id":%q,"orders":[{"id":%q},{"id":%q}]`

	s.refuses(s.post("invoice", both+`,"invoice_lines":[{"sku":"JUG-S","quantity":1}]`, customer, id(first), id(second)),
		"invoice_lines[0] SKU 'JUG-S' matches more than one order line", "order_line_id")
	part := s.create("invoice", `"customer_id":%q,"orders":[{"id":%q}],"invoice_date":"2031-01-01","payment_terms_id":%q,
		"invoice_lines":[{"sku":"JUG-S","quantity":1},{"order_line_id":%q,"quantity":2},{"name":"Set-up","quantity":1,"unit_price":5}]`,
		customer, id(first), terms, id(first.Get("order_lines.1")))
	assert.Equal(t, `["INV-1001","bills@tern.example","2031-03-02",{"percentage":25.0,"due_date":"2031-01-08"},57.5,68.0,false,[],null]`,
		values(part, "number,email_address,due_date,deposit,net_total,gross_total,paid,payments,invoice_lines.2.order_line_id"))
	assert.Equal(t, `["new",[1,2]]`, values(s.get("order", id(first)), "status,order_lines.#.invoiced"))

	rest := s.create("invoice", both, customer, id(first), id(second))
	assert.Equal(t, `[[3,4,2],[1001,1002],127.5,null]`, values(rest, "invoice_lines.#.quantity,orders.#.number,net_total,deposit"))
	assert.Equal(t, []string{"invoiced", "invoiced"}, s.list("orders", "status"))
	s.refuses(s.post("invoice", both, customer, id(first), id(second)), "The orders have already been invoiced", "nothing is left")

	assert.Equal(t, []string{"invoice.deleted", "order.updated", "order.updated"}, s.fired(func() {
		assert.Equal(t, `{"invoice":{"id":"`+id(rest)+`","deleted":true}}`, s.remove("invoice", id(rest)).Body)
	}))
	assert.Equal(t, `["new",[1,2]]`, values(s.get("order", id(first)), "status,order_lines.#.invoiced"))
}

func TestInvalidInvoices(t *testing.T) {
	s := open(t)
	customer := s.trade()
	order, cancelled, euros := id(s.order(customer)), id(s.order(customer)), id(s.order(customer))
	stranger := id(s.order(id(s.create("customer", `"company_name":"Gull"`))))
	s.Shop.Trigger("order.updated", fixtures.For(cancelled), fixtures.Set("status", "cancelled"))
	s.Shop.Trigger("order.updated", fixtures.For(euros), fixtures.Set("currency", "EUR"))
	s.Shop.Trigger("invoice.created", fixtures.For(stranger), fixtures.Set("number", "A1"))
	for _, c := range []struct{ fields, message, hint string }{
		{`"orders":[]`, "Validation failed: Orders can't be blank", "at least one"},
		{`"orders":[{"id":"` + stranger + `"}]`, "Validation failed: Orders must belong to the customer", stranger},
		{`"orders":[{"id":"` + cancelled + `"}]`, "Validation failed: Orders are invalid", "cancelled"},
		{`"orders":[{"id":"` + order + `"},{"id":"` + euros + `"}]`, "Validation failed: Orders must have the same currency", "EUR"},
		{`"number":"A1"`, "Validation failed: Number has already been taken", "A1"},
		{`"payment_terms_id":"pt_none"`, "Validation failed: Payment Terms are invalid", "pt_none"},
		{`"invoice_lines":[{"sku":"JUG-S","quantity":3},{"sku":"JUG-S","quantity":2}]`, "invoice_lines[1] quantity is more than is left to invoice", "has 1 of"},
		{`"invoice_lines":[{"sku":"JUG-M","quantity":1}]`, "invoice_lines[0] SKU 'JUG-M' does not match an order line", "JUG-S"},
	} {
		// The last of two equal keys is the one that is read.
		s.refuses(s.post("invoice", `"customer_id":%q,"orders":[{"id":%q}],%s`, customer, order, c.fields), c.message, c.hint)
	}
}

func TestDeletingAnOrder(t *testing.T) {
	s := open(t)
	customer := s.trade()
	order := id(s.order(customer))
	invoice := s.Shop.Trigger("invoice.created", fixtures.For(order)).ResourceID
	s.create("dispatch", `"order_id":%q,"dispatch_lines":[{"sku":"JUG-L","quantity":2}]`, order)
	s.remove("customer", customer).Must(t, 200)

	assert.Equal(t, []string{"order.deleted", stockChanged}, s.fired(func() {
		assert.Equal(t, `{"order":{"id":"`+order+`","deleted":true}}`, s.remove("order", order).Body)
	}))
	assert.Equal(t, "[100,100][98,98]", s.stock("JUG-S")+s.stock("JUG-L"))
	assert.Empty(t, s.list("dispatches", "id"))
	assert.Equal(t, `[[],[null,null],108.0]`, values(s.get("invoice", invoice), "orders,invoice_lines.#.order_line_id,gross_total"))
}
