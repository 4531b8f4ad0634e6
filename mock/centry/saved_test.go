package centry_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

const (
	savedOrderID, savedProductID, savedVariantID = "5c00000000000000000000a1", "5c00000000000000000000b1", "5c00000000000000000000c1"

	savedStamp = `"2019-06-03T10:15:00.000-04:00"`
	savedOrder = `{"_id":"` + savedOrderID + `","_payment_mode":"webpay","_status":"pending","address_billing":null,` +
		`"buyer_first_name":"Inés","cancelled_date":null,"id_origin":88123,"items":[{"_id":"5c00000000000000000000d1","name":"Manta",` +
		`"paid_price":19000.0,"quantity":2,"quantity_restocked":null,"unit_price":9990.0,"variant_id":"` + savedVariantID + `"}],` +
		`"origin":"Falabella","paid_amount":19000.0,"seller_tier":"gold","total_amount":19000.0,"updated_at":` + savedStamp + `}`
	savedProduct = `{"_id":"` + savedProductID + `","brand_id":"5c00000000000000000000e1","brand_name":"Lanas Sur","id_paris":"P-9",` +
		`"name":"Manta","price_compare":9990,"seo_title":"Manta","updated_at":` + savedStamp + `,"variants":[{"_id":"` + savedVariantID +
		`","quantity":10,"size_id":"5c00000000000000000000f1","size_name":"2 plazas","sku":"MAN-2","updated_at":` + savedStamp + `}]}`
)

func TestASavedOrderMovesNoStock(t *testing.T) {
	s := newShop(t)
	s.Load("", savedProduct).Must(t, 201)
	s.FireFrom("on_order_save", savedOrder).Must(t, 201)
	path := "orders/" + savedOrderID + ".json"
	assert.Equal(t, savedOrder, s.get(path).Raw)
	assert.Equal(t, []string{savedOrderID}, s.list("orders.json?id_origin=88123"))

	written := s.ok("PUT", path, `{"buyer_first_name":"Ana"}`)
	assert.Equal(t, strings.NewReplacer("Inés", "Ana", savedStamp, written.Get("updated_at").Raw).Replace(savedOrder), written.Raw)
	assert.Equal(t, 10, s.units(savedVariantID))

	s.FireFrom("on_order_save", savedOrder).Must(t, 201)
	s.ok("POST", "orders/"+savedOrderID+"/order_status/cancellations.json", "{}")
	got := s.get(path)
	cancelled := strings.NewReplacer(
		"pending", "cancelled", `"cancelled_date":null`, `"cancelled_date":`+got.Get("cancelled_date").Raw,
		`"quantity_restocked":null`, `"quantity_restocked":2`, savedStamp, got.Get("updated_at").Raw,
	)
	assert.Equal(t, cancelled.Replace(savedOrder), got.Raw)
	assert.Equal(t, 10, s.units(savedVariantID))
	assert.NotContains(t, s.EventNames(), "on_product_save")
}

func TestASavedProductBringsItsVariantsAndTerms(t *testing.T) {
	s := newShop(t)
	s.Load("", "["+savedProduct+"]").Must(t, 201)
	assert.Equal(t, "["+savedProduct+"]", s.get("products.json").Raw)
	assert.Equal(t, "Lanas Sur", s.get("brands/5c00000000000000000000e1.json").Get("name").Str)
	assert.Equal(t, `["2 plazas",`+savedStamp+`]`, values(s.get("variants/"+savedVariantID+".json"), "size_name,updated_at"))

	path := "products/" + savedProductID + ".json"
	written := s.ok("PUT", path, `{"price_compare":8990}`)
	changed := strings.Replace(savedProduct, savedStamp, written.Get("updated_at").Raw, 1)
	assert.Equal(t, strings.Replace(changed, "9990", "8990", 1), written.Raw)

	row := func(id, quantity string) string {
		return `{"_id":"` + id + `","quantity":` + quantity + `,"variant_id":"` + savedVariantID + `","warehouse_id":"` + id + `"}`
	}
	rows := "[" + row(unknownID, "4") + "," + row(otherWarehouse, "6") + "]"
	s.Load("", rows).Must(t, 201)
	assert.Equal(t, rows, s.get("variant_warehouses.json").Raw)
	assert.Equal(t, 10, s.units(savedVariantID))

	assert.Contains(t, s.FireFrom("on_order_save", savedProduct).Must(t, 400).Body, "looks like Centry's product")
	s.FireFrom("on_product_delete", savedProduct).Must(t, 201)
	s.call("GET", "variants/"+savedVariantID+".json", "").Must(t, 404)
}
