package tiendanube_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

const draftContact = `"contact_name":"Ciro","contact_lastname":"Ledesma","contact_email":"ciro@example.com"`

func TestAbandonedCheckouts(t *testing.T) {
	j := withJug(t)
	j.must(404, "GET /checkouts")
	set := `{"products":[{"variant_id":` + j.variant + `,"quantity":4}],"shipping_cost_customer":"5.00","shipping_city":"Tandil"}`
	path := "/checkouts/" + j.Fire("checkout/created", "", set).Must(t, 201).Get("events.0.resource_id").Str
	got := j.must(200, "GET %s", path)
	assert.Equal(t, `["107.00","Tandil",null,null,"noop"]`, values(got, "total,shipping_city,completed_at,gateway,next_action"))
	assert.Equal(t, "[]", values(got, "number,status,payment_status,shipping_status,customer,owner_note,paid_at"))
	assert.Contains(t, got.Get("abandoned_checkout_url").Str, got.Get("token").Str)
	assert.Equal(t, "["+got.Body+"]", j.Get("/checkouts").Body)
	assert.Equal(t, 10, j.stock())

	coupon := j.must(201, `POST /coupons {"code":"VOLVE","type":"percentage","value":50}`).Get("id").Raw
	costly := j.must(201, `POST /coupons {"code":"MAYOR","type":"absolute","value":5,"min_price":500}`).Get("id").Raw
	apply := "POST " + path + "/coupons "
	j.refuses(map[string]string{
		apply + "{}": `422 "coupon_id":["The coupon id field is required."]`, apply + `{"coupon_id":` + costly + "}": "422 cannot be applied",
	})
	j.fires("checkout/updated", func() {
		applied := j.must(200, `POST %s/coupon {"coupon_id":%s}`, path, coupon)
		assert.Equal(t, `["VOLVE","51.00","56.00"]`, values(applied, "coupon.0.code,discount_coupon,total"))
	})
	j.refuses(map[string]string{apply + `{"coupon_id":` + coupon + "}": "422 The checkout already has an assigned coupon."})
	j.Server.Advance(31 * 24 * time.Hour)
	j.refuses(map[string]string{"GET " + path: `404 "description":null`, "GET /checkouts": "404 Last page is 0"})
}

func TestDraftOrders(t *testing.T) {
	j := withJug(t)
	var made testkit.Response
	j.fires("customer/created", func() {
		made = j.must(201, `POST /draft_orders {%s,"payment_status":"paid","discount":"1.00","note":"Por teléfono","inventory_behaviour":"claim",
			"products":[{"variant_id":%s,"quantity":2}],"shipping":{"cost":"4","shipping_address":{"city":"Tandil"}}}`, draftContact, j.variant)
	})
	id, customer := made.Get("id").Raw, made.Get("customer.id").Raw
	assert.Equal(t, `["54.00","Tandil","Ciro Ledesma"]`, values(made, "total,shipping_city,contact_name"))
	assert.Equal(t, `[0,"form","not-provided","draft","noop","Por teléfono",`+made.Get("checkout_url").Raw+`]`,
		values(j.Get("/draft_orders/"+id), "number,storefront,gateway,shipping,next_action,owner_note,checkout_url"))
	assert.Equal(t, "["+id+"]", j.Get("/draft_orders").Get("#.id").Raw)
	assert.Equal(t, 10, j.stock())
	j.refuses(map[string]string{
		"GET /orders/" + id: "404 Order", "DELETE /customers/" + customer: "422 Cannot delete", `POST /draft_orders {}`: "422 contact_lastname",
	})
	app := testkit.NewReceiver(t)
	j.Shop.Trigger("customers/data_request", fixtures.For(customer), fixtures.To(app.URL))
	assert.Equal(t, "["+id+"]", app.Next().Get("drafts_orders_requested").Raw)

	j.fires("order/created order/paid order/updated product/updated", func() { j.must(200, "POST /draft_orders/%s/confirm", id) })
	assert.Equal(t, `[100,"paid","54.00"]`, values(j.Get("/orders/"+id), "number,payment_status,customer.total_spent"))
	assert.Equal(t, 8, j.stock())
	j.refuses(map[string]string{"POST /draft_orders/" + id + "/confirm": "404 Invalid draft order " + id})
	consistent(j.Env)
}
