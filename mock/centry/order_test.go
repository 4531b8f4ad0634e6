package centry_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"
)

func TestAnOrderHasTheDocumentedFields(t *testing.T) {
	s := newShop(t)
	order := s.save("order", "", "")
	hasKeys(t, order, `_id company_id _status status_origin _buyer_gender _payment_mode address_billing address_shipping items
		buyer_first_name buyer_last_name buyer_email buyer_dni buyer_phone buyer_mobilephone buyer_birthdate origin id_origin number_origin
		url_origin original_data id_pack total_amount shipping_amount paid_amount discount_amount date_for_delivery date_for_reception
		shipped_date received_date cancelled_date billable invoice_required modify_stock own_shipment fraud_risk_detected priority_shipping
		created_at updated_at created_at_origin updated_at_origin integrations tax_amount shipment_label id_woocommerce`)
	hasKeys(t, order.Get("address_shipping"), `_id first_name last_name email phone1 phone2 line1 line2 zip_code city state county country created_at updated_at`)
	hasKeys(t, order.Get("items.0"), `_id variant_id name id_origin sku currency quantity quantity_restocked unit_price paid_price tax_amount
		discount_amount shipping_amount shipment_provider shipping_type tracking_code tracking_code_pre tracking_url created_at updated_at`)
	assert.Regexp(t, `^\d+$`, order.Get("total_amount").Raw)
	assert.Regexp(t, `^\d{7,8}-[\dK]$`, order.Get("buyer_dni").Str)
	assert.True(t, gjson.Parse(order.Get("original_data").Str).IsObject(), "JSON inside a string")

	variant := s.get("variants/" + order.Get("items.0.variant_id").Str + ".json")
	assert.Equal(t, variant.Get("sku").Str, order.Get("items.0.sku").Str)
	assert.Equal(t, variant.Raw, s.get("orders/"+id(order)+".json?expand").Get("items.0.variant").Raw)
	assert.Equal(t, variant.Raw, s.get("orders.json?expand").Get("0.items.0.variant").Raw)
}

func TestAnOrderKeepsWhatItIsSent(t *testing.T) {
	s := newShop(t)
	order := s.ok("POST", "orders.json", `{"_id":%q,"company_id":"x","created_at":"ayer","buyer_birth_date":"1990-02-03","origin":"Prestashop",
		"id_origin":77,"created_at_origin":"2026-01-05 10:00:00","original_data":{"z":1.10,"_id":{"$oid":"a"}},"total_amount":100,"paid_amount":"0",
		"address_billing":{"_id":"x","county":"Ñuñoa"},"items":[{"name":"Mate","unit_price":"4990.5","quantity":2,"variant_id":""}]}`, unknownID)
	assert.Equal(t, `["pending","undefined","77","2026-01-05T10:00:00.000-03:00",{"z":1.10,"_id":{"$oid":"a"}},100,0,"Ñuñoa",4990.5,null]`,
		values(order, "_status,_payment_mode,id_origin,created_at_origin,original_data,total_amount,paid_amount,address_billing.county,items.0.unit_price,items.0.variant_id"))
	assert.NotEqual(t, unknownID, id(order))
	assert.Regexp(t, objectID, order.Get("address_billing._id").Str)

	path := "orders/" + id(order) + ".json"
	assert.Equal(t, `["shipped",100,0,1]`, values(s.ok("PUT", path, `{"_status":"shipped","items":[]}`), "_status,total_amount,paid_amount,items.#"))
	assert.Equal(t, `[10981,0,2]`, values(s.ok("PUT", path, `{"items":[{"name":"Bombilla","unit_price":1000}]}`), "total_amount,paid_amount,items.#"),
		"a line without an id is appended, and an unpaid order stays unpaid")
}

func TestAnOrderArrivesAndIsCancelledAsAForm(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON-1", 10)
	send := func(method, path, form string) gjson.Result {
		return gjson.Parse(s.call(method, path, "access_token=dev-token&"+form, asForm, noHeader).Must(t, 200).Body)
	}
	order := send("POST", "orders.json", "order[status]=pending&order[shipping_amount]=2990&order[address_shipping][city]=Temuco"+
		"&order[items][0][variant]="+variant+"&order[items][0][quantity]=3")
	assert.Equal(t, `["Temuco","Poncho de alpaca","PON-1",75000,77990]`, values(order, "address_shipping.city,items.0.name,items.0.sku,total_amount,paid_amount"))
	assert.Equal(t, 7, s.units(variant))

	order = send("PATCH", "orders/"+id(order)+".json", "order[status]=cancelled&order[items][0][_id]="+order.Get("items.0._id").Str+"&order[items][0][quantity_restocked]=2")
	assert.Equal(t, `["cancelled",1,3]`, values(order, "_status,items.#,items.0.quantity"))
	assert.Equal(t, 9, s.units(variant))
}

func TestOrdersMoveStock(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON-1", 4)
	assert.Equal(t, "on_order_save", s.fires(func() { s.ok("POST", "orders.json", `{"modify_stock":false,"items":[{"sku":"PON-1"}]}`) }))
	assert.Equal(t, 4, s.units(variant))

	var path string
	assert.Equal(t, "on_order_save on_product_save", s.fires(func() {
		path = "orders/" + id(s.ok("POST", "orders.json", `{"items":[{"sku":"PON-1","quantity":6}]}`)) + ".json"
	}))
	assert.Zero(t, s.units(variant), "stock stops at zero")

	s.ok("PUT", "variants/sku.json", `{"sku":"PON-1","quantity":10}`)
	assert.Equal(t, "on_order_save", s.fires(func() { s.ok("PUT", path, `{"buyer_first_name":"Inés"}`) }))
	assert.Equal(t, "on_order_save on_product_save", s.fires(func() { s.ok("PUT", path, `{"_status":"cancelled"}`) }))
	assert.Equal(t, 14, s.units(variant), "only what was taken goes back")

	assert.Equal(t, "on_order_delete", s.fires(func() { assert.Equal(t, "true", s.ok("DELETE", path, "").Raw) }))
	s.call("GET", path, "").Must(t, 404)
	assert.Contains(t, s.call("POST", "orders.json", `{"items":[{"variant_id":"`+unknownID+`"}]}`).Must(t, 200).Hint(), "no stock moves")
}

func TestBadOrdersAreRefused(t *testing.T) {
	s := newShop(t)
	for body, hint := range map[string]string{
		`{"_status":"shiped"}`:                 `_status .*did you mean "shipped"`,
		`{"_payment_mode":"trueque"}`:          `_payment_mode`,
		`{"total_amount":-1}`:                  `total_amount must be from 0`,
		`{"date_for_delivery":"mañana"}`:       `date_for_delivery wants a time`,
		`{"address_billing":"casa"}`:           `address_billing wants an object`,
		`{"items":{"name":"Mate"}}`:            `items wants a list`,
		`{"items":[null]}`:                     `items.0 wants an object`,
		`{"items":[{},{"quantity":0}]}`:        `items.1.quantity must be from 1`,
		`{"items":[{"quantity":"dos"}]}`:       `items.0.quantity wants a whole number`,
		`{"items":[{"unit_price":1e308}]}`:     `items.0.unit_price must be`,
		`{"items":[{"quantity_restocked":2}]}`: `items.0.quantity_restocked must be from 0 to 1,`,
	} {
		refusal := s.call("POST", "orders.json", body).Must(t, 422)
		assert.Regexp(t, "^"+hint, refusal.Hint())
		assert.True(t, refusal.Get(strings.Split(body, `"`)[1]).IsArray(), refusal.Body)
	}
	s.call("POST", "orders.json", "").Must(t, 400)
	assert.Empty(t, s.EventNames())
	assert.Empty(t, s.list("orders.json"))
}

func TestStatusActions(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON.1", 20)
	var order string
	arrive := func(origin string) {
		order = "orders/" + id(s.ok("POST", "orders.json", `{"origin":%q,"items":[{"sku":"PON.1","quantity":2}]}`, origin))
	}
	const common = "_id order_id created_at success_response failed_attempts "

	arrive("MercadoLibre")
	reply := s.ok("POST", order+"/order_status/cancellations.json", `{"reason_id":"R7","message":"Sin stock","restock":false}`)
	hasKeys(t, reply, common+"buyer_rate_id reason_id message restock")
	assert.Equal(t, `["R7","Sin stock",false,null,[]]`, values(reply, "reason_id,message,restock,buyer_rate_id,failed_attempts"))
	assert.Equal(t, "cancelled", s.get(order+".json").Get("_status").Str)
	assert.Equal(t, 18, s.units(variant))
	assert.Contains(t, s.call("POST", order+"/order_status/delivery_confirmations.json", "").Must(t, 422).Hint(), "this one is cancelled")

	arrive("Ripley")
	assert.Contains(t, s.call("POST", order+"/order_status/cancellations.json", "").Must(t, 200).Hint(), `not "Ripley"`)
	assert.Equal(t, 18, s.units(variant))

	arrive("MercadoLibre")
	assert.Equal(t, "on_order_save", s.fires(func() {
		hasKeys(t, s.ok("POST", order+"/order_status/delivery_confirmations.json", `{"message":"Entregado"}`), common+"buyer_rate_id message")
	}))
	assert.Equal(t, "received", s.get(order+".json").Get("_status").Str)

	arrive("Falabella")
	s.call("POST", order+"/order_status/reschedules.json", `{"date":"14-03-2031"}`).Must(t, 422)
	hasKeys(t, s.ok("POST", order+"/order_status/reschedules.json", `{"date":"2031-03-14"}`), common)
	assert.Regexp(t, "^2031-03-14T", s.get(order+".json").Get("date_for_delivery").Str)

	const box = `{"dimensions":{"length":30,"width":20,"height":10,"weight":1},"items":{"PON.1":1}}`
	path := order + "/order_status/confirmations.json"
	assert.Equal(t, `{"boxes":["Las cajas deben incluir exactamente todos los ítemes"]}`, s.call("POST", path, `{"boxes":[`+box+`]}`).Must(t, 422).Body)
	confirmation := s.ok("POST", path, `{"boxes":[%s,%[1]s]}`, box)
	hasKeys(t, confirmation, common+"boxes reason_id")
	hasKeys(t, confirmation.Get("boxes.1"), "_id l w h e pid skus")
	hasKeys(t, confirmation.Get("boxes.1.skus.0"), "_id sku quantity")
	assert.Equal(t, `[30,20,10,1,null,"PON.1",1]`, values(confirmation.Get("boxes.1"), "l,w,h,e,pid,skus.0.sku,skus.0.quantity"))
	assert.Equal(t, `["DONE",[]]`, values(confirmation.Get("success_response"), "status,errors"))
	assert.Equal(t, `{"error":"Order already confirmed","confirmation":`+confirmation.Raw+`}`, s.call("POST", path, "").Must(t, 422).Body)
}

func TestNotesComeNewestFirstAndFireNothing(t *testing.T) {
	s := newShop(t)
	path := "orders/" + id(s.save("order", "", "")) + "/order_notes.json"
	assert.Equal(t, "[]", s.get(path).Raw)
	assert.Empty(t, s.fires(func() { s.ok("POST", path, `{"text":"Llamar antes"}`) }))
	notes := s.ok("POST", path, `{"text":"Ya llamé"}`)
	assert.Equal(t, `["Ya llamé","Llamar antes"]`, notes.Get("#.text").Raw)
	hasKeys(t, notes.Get("0"), "_id order_id user_id text created_at updated_at")
	s.call("POST", path, `{"text":" "}`).Must(t, 422)
	assert.Equal(t, notes.Raw, s.get(path).Raw)
}

func TestPaidPriceIsForTheWholeLine(t *testing.T) {
	s := newShop(t)
	order := s.ok("POST", "orders.json", `{"items":[{"unit_price":1500,"quantity":3},{"unit_price":1500,"quantity":3,"paid_price":4000}]}`)
	assert.Equal(t, `[4500,4000]`, order.Get("items.#.paid_price").Raw)
	order = s.ok("PUT", "orders/"+id(order)+".json", `{"items":[{"_id":%q,"quantity":4},{"_id":%q,"name":"Mate"}]}`,
		id(order.Get("items.0")), id(order.Get("items.1")))
	assert.Equal(t, `[6000,4000]`, order.Get("items.#.paid_price").Raw)
}

func TestAFalseReferenceIsNull(t *testing.T) {
	s := newShop(t)
	created := s.call("POST", "orders.json", `{"items":[{"name":"Mate","variant_id":false}]}`).Must(t, 200)
	assert.Equal(t, "null", created.Get("items.0.variant_id").Raw)
	assert.Empty(t, created.Hint())
	cancellation := s.ok("POST", "orders/"+created.Get("_id").Str+"/order_status/cancellations.json", `{"reason_id":false}`)
	assert.Equal(t, "null", cancellation.Get("reason_id").Raw)
	product := s.ok("POST", "products.json", `{"name":"false","brand_id":false,"category_id":false,"variants":[{"size_id":false}]}`)
	assert.Equal(t, `["false",null,null,null]`, values(product, "name,brand_id,category_id,variants.0.size_id"))
}

func TestMercadoLibreSplitsAnOrderInTwo(t *testing.T) {
	s := newShop(t)
	arrive := func(units int) string {
		order := s.ok("POST", "orders.json", `{"origin":"MercadoLibre","items":[{"sku":"A","quantity":%d}]}`, units)
		return "orders/" + id(order) + "/order_status/confirmations.json"
	}
	path, reason := arrive(2), s.list("confirmation_reasons.json")[0]
	const two = `"boxes":[{"package_id":"P1","items":{"A":1}},{"items":{"A":1}}]`
	assert.Equal(t, `{"reason_id":["no puede estar en blanco"]}`, s.call("POST", path, "{"+two+"}").Must(t, 422).Body)
	assert.Contains(t, s.call("POST", path, `{"boxes":[{"items":{"A":-1}},{"items":{"A":3}}]}`).Must(t, 422).Hint(), "boxes.0.items.A must be")

	assert.Empty(t, s.fires(func() {
		refused := s.ok("POST", path, `{"reason_id":%q,"boxes":[{"items":{"A":2}}]}`, reason)
		assert.Equal(t, `[null,"Pack count should be between 2, 2",null]`, values(refused, "success_response,failed_attempts.0.response.error,boxes.0.l"))
		assert.Regexp(t, `T\d\d:\d\d:\d\d-0[34]:00$`, refused.Get("failed_attempts.0.timestamp").Str)
	}))
	taken := s.ok("POST", path, `{"reason_id":%q,%s}`, reason, two)
	assert.Equal(t, `[{"respose":"empty response"},[],"`+reason+`","P1"]`, values(taken, "success_response,failed_attempts,reason_id,boxes.0.pid"))

	single := s.ok("POST", arrive(1), `{"reason_id":%q,"boxes":[{"items":{"A":1}},{}]}`, reason)
	assert.Regexp(t, `^Shipment \d+ has only one item and can't be splitted$`, single.Get("failed_attempts.0.response.error").Str)
}

func TestAReasonMayForbidRestocking(t *testing.T) {
	s := newShop(t)
	_, variant := s.stocked("PON-1", 5)
	path := "orders/" + id(s.ok("POST", "orders.json", `{"items":[{"sku":"PON-1"}]}`)) + "/order_status/cancellations.json"
	reason := id(s.get("cancellation_reasons.json").Get(`#(_restock=="not_allowed")`))
	assert.Contains(t, s.call("POST", path, `{"reason_id":"`+reason+`","restock":true}`).Must(t, 422).Hint(), "not_allowed")
	assert.Equal(t, "false", s.ok("POST", path, `{"reason_id":%q}`, reason).Get("restock").Raw)
	assert.Equal(t, 4, s.units(variant))
}
