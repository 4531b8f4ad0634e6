package tiendanube_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestRecordsOfTheFirstReleaseGainTheNewFields(t *testing.T) {
	s := open(t, platformtest.Released(t, 1))
	consistent(s.Env)

	location := s.Get("/locations")
	assert.Equal(t, `[{"es_AR":"Depósito Centro"},0,"La Plata",{"code":"B","name":"Buenos Aires"},"AR"]`,
		values(location, "0.name,0.priority,0.address.city,0.address.province,0.address.country.code"))
	assert.Equal(t, "6", s.Get("/locations/"+location.Get("0.id").Str+"/inventory-levels").Get("total").Raw)
	assert.Equal(t, `[["BIENVENIDA10"],[1]]`, values(s.Get("/coupons"), "#.code,#.used"))
	s.must(200, "GET %s", subscriptionPath)

	const shipped = "/orders/1580000001"
	order, parcel := s.Get(shipped), s.Get(shipped+"/fulfillment-orders")
	assert.Equal(t, order.Get("shipped_at").Str[:19], parcel.Get("0.status_history.0.happened_at").Str[:19])
	assert.Equal(t, order.Get("paid_at").Str[:19], s.Get(shipped + "/history/values").Get("0.happened_at").Str[:19])
	s.must(201, `POST %s/fulfillments {"status":"delivered"}`, shipped)
	s.Shop.Trigger("order/created")
	assert.Equal(t, `["4","3","2","1"]`, s.Get("/orders?aggregates=fulfillment_orders").Get("#.fulfillments.0.number").Raw)
	consistent(s.Env)
}
