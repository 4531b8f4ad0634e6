package orderspace_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

const (
	savedOrder = `{"id":"or_k2m9x4qa","number":1001,"created":"2024-05-02T09:14:07Z","status":"new","customer_id":"cu_w7p3n8ze",` +
		`"company_name":"Wren & Willow","sales_rep":{"name":"Ida Marsh"},"delivery_date":null,"order_lines":[{"id":"ol_5tq8b1vd",` +
		`"sku":"JUG-S","name":"Milk jug","quantity":4,"unit_price":12.50,"sub_total":50.00,"tax_rate_id":"tr_h4c6y0sj","tax_name":"VAT",` +
		`"tax_rate":20.0,"tax_amount":10.00,"invoiced":0,"dispatched":0,"bin":"A7"}],"currency":"GBP","net_total":50.00,"gross_total":60.00}`
	savedCustomer = `{"id":"cu_w7p3n8ze","company_name":"Wren & Willow","status":"active","phone":"01632 960044","tax_rate_id":"",` +
		`"buyers":[{"name":"Ida","email_address":"ida@wren.example"},{"name":"Tom","email_address":"tom@wren.example"}],` +
		`"price_list_id":"pl_9d2f7gxk","minimum_spend":150.00,"credit_limit":500.00}`
	savedInvoice = `{"id":"iv_r6z1c5ul","number":"W-77","invoice_date":"2024-05-03","customer_id":"cu_w7p3n8ze","paid":false,` +
		`"xero_id":"7f","invoice_lines":[{"name":"Wrap","quantity":1,"unit_price":60.00}],"gross_total":60.00,"payments":[]}`
)

func (s shop) sentFrom(event, file string) gjson.Result {
	s.T.Helper()
	fired := s.FireFrom(event, file).Must(s.T, 201)
	return s.Control.Get("/events/"+fired.Get("events.0.id").Str).Must(s.T, 200).Get("payload.data.*")
}

func TestASavedOrderWorksWithoutReservingStock(t *testing.T) {
	s := open(t)
	ours := id(s.order(s.trade())) // it has the number 1001 too
	assert.JSONEq(t, savedOrder, s.sentFrom("order.updated", savedOrder).Raw)
	assert.Equal(t, savedOrder, s.get("order", "or_k2m9x4qa").Raw)
	assert.Equal(t, "[100,96]", s.stock("JUG-S"))
	assert.Equal(t, "Wren & Willow", s.get("customer", "cu_w7p3n8ze").Get("company_name").Str)
	assert.Equal(t, []string{"or_k2m9x4qa"}, s.list("orders?customer_id=cu_w7p3n8ze", "id"))

	s.create("dispatch", `"order_id":"or_k2m9x4qa"`)
	shipped := strings.NewReplacer(`"status":"new"`, `"status":"fulfilled"`, `"dispatched":0`, `"dispatched":4`).Replace(savedOrder)
	assert.Equal(t, shipped, s.get("order", "or_k2m9x4qa").Raw)
	assert.Equal(t, "[96,92]", s.stock("JUG-S"))
	s.Fire("order.updated", "or_k2m9x4qa", "").Must(t, 201)

	s.Load("", s.get("order", ours).Raw).Must(t, 201)
	assert.Equal(t, "[96,92]", s.stock("JUG-S"))
	s.remove("order", ours).Must(t, 200)
	assert.Equal(t, "[96,96]", s.stock("JUG-S"), "an order that replaces ours holds what that held")
}

func TestASavedCustomerCanBeWrittenTo(t *testing.T) {
	s := open(t)
	s.Load("", `{"customers":[`+savedCustomer+`,{"id":"cu_b3j5e2ot","company_name":"Gull"}],"has_more":false}`).Must(t, 201)
	assert.Equal(t, []string{"Wren & Willow", "Gull"}, s.list("customers", "company_name"))
	assert.Empty(t, s.EventNames())
	written := s.put("customer", "cu_w7p3n8ze", `"phone":"01632 960045"`).Must(t, 200)
	assert.Equal(t, "pl_9d2f7gxk", written.Get("customer.price_list_id").Str)
	assert.Equal(t, strings.Replace(savedCustomer, "960044", "960045", 1), written.Get("customer").Raw)
	s.put("customer", "cu_w7p3n8ze", `"price_list_id":"pl_unknown"`).Must(t, 422)
	assert.Contains(t, s.FireFrom("order.updated", savedCustomer).Must(t, 400).Body, "looks like Orderspace's customer")
}

func TestASavedInvoiceIsPaid(t *testing.T) {
	s := open(t)
	assert.Equal(t, "60.0", s.sentFrom("payment.created", savedInvoice).Get("amount").Raw)
	got := s.get("invoice", "iv_r6z1c5ul")
	paid := strings.NewReplacer(`"paid":false`, `"paid":true`, `"payments":[]`, `"payments":`+got.Get("payments").Raw)
	assert.Equal(t, paid.Replace(savedInvoice), got.Raw)
}

func TestWebhooksThatHoldPartOfARecordAreSentAgain(t *testing.T) {
	s := open(t)
	s.Load("", savedInvoice).Must(t, 201)
	for event, data := range map[string]string{
		"payment.created": `{"invoice_id":"iv_r6z1c5ul","invoice_number":"W-77","amount":12.5,"payment_date":"2024-05-04",` +
			`"source":"card","description":"Visa","reference":"ch_1"}`,
		"order.deleted":           `{"id":"or_k2m9x4qa","number":731,"deleted":true}`,
		"inventory_level.updated": `{"sku":"CUP","on_hand":9.0,"on_hand_adjustment":-3.0,"available":7.0,"available_adjustment":-3.0}`,
	} {
		key, _, _ := strings.Cut(event, ".")
		for range 2 {
			assert.JSONEq(t, data, s.sentFrom(event, `[{"event":"`+event+`","data":{"`+key+`":`+data+`}}]`).Raw)
		}
	}
	assert.Equal(t, `[false,[12.5],"7f"]`, values(s.get("invoice", "iv_r6z1c5ul"), "paid,payments.#.amount,xero_id"))
	s.create("product", `"code":"CUP","name":"Cup","product_variants":[{"sku":"CUP"}]`)
	assert.JSONEq(t, "[9,7]", s.stock("CUP"), "a new product takes the level that came alone")
}

// That format's release matched a list's elements by position, and showed a change in the model's type.
func TestASavedRecordOfTheSecondFormatShowsWhatItDid(t *testing.T) {
	const account = `(SELECT key FROM accounts WHERE platform = 'orderspace')`
	const address = `{"company_name":"","contact_name":"","line1":"","line2":"","city":"Leeds","state":"","postal_code":"","country":""}`
	s := open(t, platformtest.Released(t, 2,
		`UPDATE accounts SET state = CAST(json_set(CAST(state AS TEXT), '$.flags."id keys of originals"', 'id') AS BLOB) WHERE key = `+account,
		`INSERT INTO records VALUES (NULL, `+account+`, 'customer', 'cu_7', CAST('{"id":"cu_7","phone":"2","addresses":[{"city":"York"}]}' AS BLOB))`,
		`INSERT INTO originals VALUES (`+account+`, 'cu_7', 'customer', 'id', '{"id":"cu_7","phone":1,"addresses":[{"city":"Leeds","gate":"A"}]}',
			'{"id":"cu_7","phone":"1","addresses":[`+address+`]}')`))
	assert.JSONEq(t, `["2",[{"city":"York","gate":"A"}]]`, values(s.get("customer", "cu_7"), "phone,addresses"))
}
