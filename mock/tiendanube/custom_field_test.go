package tiendanube_test

import (
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCustomFieldsOfEveryOwner(t *testing.T) {
	j := withJug(t)
	order := j.order("")
	for _, c := range []struct{ base, resource, key, id string }{
		{base: "/orders", resource: "order", key: "orders", id: order.Get("id").Raw},
		{base: "/products/variants", resource: "product_variant", key: "product-variants", id: j.variant},
		{base: "/products", resource: "product", key: "products", id: j.product},
		{base: "/categories", resource: "category", key: "categories", id: j.Shop.Trigger("category/created").ResourceID},
		{base: "/customers", resource: "customer", key: "customers", id: order.Get("customer.id").Raw},
	} {
		events := ""
		if c.resource == "order" || c.resource == "product_variant" {
			events = strings.ReplaceAll("@_custom_field/created @_custom_field/updated @/custom_fields_updated @/custom_fields_updated "+
				"@_custom_field/deleted", "@", c.resource)
		}
		j.fires(events, func() {
			made := j.must(201, `POST %s/custom-fields {"name":"Sector","value_type":"text_list","values":["A","A"]}`, c.base)
			hasKeys(t, made.Get("@this"), "id name description value_type owner_resource read_only values")
			assert.Equal(t, `[{"value":"A","created":true},{"value":"A","created":false,"error":"The custom field value with key is duplicated"}]`,
				made.Get("values").Raw)
			id := made.Get("id").Str
			field, owner := c.base+"/custom-fields/"+id, c.base+"/"+c.id+"/custom-fields"
			assert.Equal(t, `["A","B"]`, j.must(200, `PUT %s {"values":["B"]}`, field).Get("values.#.value").Raw)
			assert.Equal(t, `["app",["A","B"],"`+c.resource+`"]`, values(j.Get(field), "source,values,owner_resource"))

			j.must(422, `PUT %s/values [{"id":%q,"value":"C"}]`, owner, id)
			j.must(204, `PUT %s/values [{"id":%q,"value":"B"}]`, owner, id)
			hasKeys(t, j.Get(owner).Get("0"), "id name description value_type owner_resource read_only source value")
			assert.Equal(t, `[{"id":`+c.id+`,"value":"B"}]`, j.Get(field+"/owners").Get(c.key).Raw)
			j.must(204, `PUT %s/values [{"id":%q,"value":null}]`, owner, id)
			assert.Equal(t, "[]", j.Get(owner).Body)
			j.must(204, "DELETE %s", field)
			assert.Equal(t, "[]", j.Get(c.base+"/custom-fields").Body)
		})
	}
}

func TestCustomFieldRules(t *testing.T) {
	j := withJug(t)
	put := "PUT /orders/" + j.order("").Get("id").Raw + "/custom-fields/values "
	date := j.must(201, `POST /orders/custom-fields {"name":"Retiro","value_type":"date"}`).Get("id").Raw
	number := j.must(201, `POST /orders/custom-fields {"name":"Bultos","value_type":"numeric"}`).Get("id").Raw
	j.must(204, `%s[{"id":%s,"value":"2026-02-03"},{"id":%s,"value":3}]`, put, date, number)
	j.refuses(map[string]string{
		put + `[{"id":` + date + `,"value":"3/2/2026"}]`:                                          "422 value",
		put + `[{"id":` + number + `,"value":"tres"}]`:                                            "422 must be a number",
		put + `[{"id":"none","value":"1"}]`:                                                       "422 id",
		"PUT /orders/5/custom-fields/values []":                                                   "404 Order",
		`POST /orders/custom-fields {"name":"A"}`:                                                 `422 {"value_type":["can't be blank"]}`,
		"DELETE /orders/custom-fields/" + j.Shop.Trigger("order_custom_field/created").ResourceID: "422 own custom fields",
	})
}
