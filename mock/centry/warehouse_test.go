package centry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLifeOfAWarehouse(t *testing.T) {
	s := newShop(t)
	main := s.get("company_info.json").Get("main_warehouse_id").Str
	const keys = "_id company_id name address latitude longitude country_id region_id city_id commune_id created_at updated_at "
	created := s.ok("POST", "warehouses.json", `{"name":"Bodega Sur","latitude":-38.7359,"city_id":false}`)
	hasKeys(t, created, keys)
	assert.Equal(t, `["-38.7359","",null]`, values(created, "latitude,longitude,city_id"))
	path := "warehouses/" + id(created) + ".json"
	hasKeys(t, s.get(path), keys+"integrations")
	assert.Equal(t, `["Bodega Sur","Prat 40"]`, values(s.ok("PUT", path, `{"address":"Prat 40"}`), "name,address"))
	assert.Equal(t, []string{main, id(created)}, s.list("warehouses.json"))
	assert.Equal(t, []string{id(created)}, s.list("warehouses.json?latitude=-38.7359&name=Bodega+Sur"))
	for body, hint := range map[string]string{
		`{"name":""}`: "name is required", `{"latitude":91}`: "latitude must be", `{"longitude":"NaN"}`: "longitude wants a number",
		`{"integrations":3}`: "integrations wants an object",
	} {
		assert.Contains(t, s.call("PUT", path, body).Must(t, 422).Hint(), hint)
	}

	priorities := s.get("integration_configs/" + id(s.save("integration_config", "", "")) + "/warehouse_priorities.json")
	hasKeys(t, priorities.Get("0"), "_id integration_config_id warehouse_id priority location_id c_at u_at deleted_at")
	assert.Equal(t, `[[0,1],["`+main+`","`+id(created)+`"]]`, values(priorities, "#.priority,#.warehouse_id"))

	_, variant := s.stocked("PON-1", 5)
	row := s.ok("POST", "variant_warehouses.json", `{"variant_id":%q,"warehouse_id":%q,"quantity":2}`, variant, id(created))
	assert.Contains(t, s.call("DELETE", path, "").Must(t, 422).Hint(), id(row))
	s.ok("PUT", "variant_warehouses/"+id(row)+".json", `{"quantity":0}`)
	assert.Empty(t, s.fires(func() { assert.Equal(t, "true", s.ok("DELETE", path, "").Raw) }))
	s.call("GET", path, "").Must(t, 404)
	assert.Contains(t, s.call("DELETE", "warehouses/"+main+".json", "").Must(t, 422).Hint(), "main_warehouse_id")
	consistent(s.Env)
}
