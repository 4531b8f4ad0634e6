package tiendanube_test

import (
	"fmt"
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/testkit"
)

const salta = `{"street":"Caseros","zipcode":"4400","city":"Salta","province":{"code":"A"},"region":{"code":"NOA"},"country":{"code":"AR"}}`

func TestLocations(t *testing.T) {
	s := open(t)
	first := s.Get("/locations").Get("0.id").Str
	var second testkit.Response
	s.fires("location/created", func() { second = s.must(201, `POST /locations {"name":{"es_AR":"Anexo"},"address":%s}`, salta) })
	hasKeys(t, second.Get("@this"), "id store_id name address priority is_default allows_pickup created_at updated_at")
	assert.Equal(t, `["123456",{"es_AR":"Anexo"},1,false,"Salta"]`, values(second, "store_id,name,priority,is_default,address.province.name"))
	annex, third := second.Get("id").Str, s.Shop.Trigger("location/created").ResourceID
	s.fires("location/updated", func() {
		got := s.must(200, `PUT /locations/%s {"name":"Galpón","address":{"province":{"code":"M"}}}`, annex)
		assert.Equal(t, `[{"es_AR":"Galpón"},"Mendoza","Caseros"]`, values(got, "name,address.province.name,address.street"))
	})
	s.fires("location/updated location/updated location/updated", func() { s.must(200, "PATCH /locations/%s/chosen-as-default", third) })
	assert.Equal(t, "[[1,2,0],[false,false,true]]", values(s.Get("/locations"), "#.priority,#.is_default"))

	order := fmt.Sprintf(`[{"id":%q,"priority":0},{"id":%q,"priority":1},{"id":%q,"priority":2}]`, annex, first, third)
	s.fires("location/updated location/updated", func() { assert.Equal(t, order, s.must(200, "PATCH /locations/priorities %s", order).Body) })
	s.refuses(map[string]string{
		"DELETE /locations/" + annex:                                        "422 cannot be deleted",
		"PATCH /locations/" + annex + "/chosen-as-default":                  "422 already",
		`PATCH /locations/priorities [{"id":"` + first + `","priority":0}]`: "422 Every location",
		`POST /locations {"name":"A","address":{"street":"Mitre"}}`:         `422 "zipcode":["can't be blank"]`,
	})
	s.fires("location/deleted location/updated", func() { s.must(204, "DELETE /locations/%s", first) })
	assert.Equal(t, "[0,1]", s.Get("/locations").Get("#.priority").Raw)
}

func TestInventoryLevels(t *testing.T) {
	j := withJug(t)
	j.apron()
	first, annex := j.Get("/locations").Get("0.id").Str, j.Shop.Trigger("location/created").ResourceID
	j.must(200, `POST /products/%s/variants/stock {"action":"replace","value":5,"location_id":%q}`, j.product, annex)
	j.must(200, "PATCH /locations/%s/chosen-as-default", annex)
	j.order(`"inventory_behaviour":"claim",`)

	levels := j.Get("/locations/" + annex + "/inventory-levels")
	hasKeys(t, levels.Get("results.0"), "id variant_id location_id stock created_at updated_at")
	assert.Equal(t, `[1,"`+j.variant+`",3]`, values(levels, "total,results.0.variant_id,results.0.stock"), "the lowest priority supplies first")
	path := "/locations/" + first + "/inventory-levels"
	assert.Equal(t, "[3,2,2,[null]]", values(j.Get(path+"?page=2&per_page=2"), "total,page,per_page,results.#.stock"))
	assert.Equal(t, "[10]", j.Get(path+"?variant_id="+j.variant).Get("results.#.stock").Raw)
	j.refuses(map[string]string{"DELETE /locations/" + first: "422 cannot be deleted"})
}
