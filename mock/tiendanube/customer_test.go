package tiendanube_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestCustomerLife(t *testing.T) {
	s := open(t)
	buyer := s.fired("order/created", "", "").Get("customer")
	var path string
	s.fires("customer/created", func() {
		created := s.must(201, `POST /customers {"name":"Malén Acuña","email":"malen@example.org","password":"tejado-rojo","send_email_invite":true,
			"identification":"7770001","addresses":[{"address":"Belgrano","number":12,"city":"Rosario"}]}`)
		path = "/customers/" + created.Get("id").Raw
		hasKeys(t, created.Get("@this"), `id name email phone identification note default_address addresses billing_name billing_phone billing_address
			billing_number billing_floor billing_locality billing_zipcode billing_city billing_province billing_country extra total_spent total_spent_currency
			last_order_id active accepts_marketing accepts_marketing_updated_at first_interaction created_at updated_at`)
		hasKeys(t, created.Get("default_address"), addressKeys)
		assert.Equal(t, `["12",true,"0.00",null,{}]`, values(created, "default_address.number,addresses.0.default,total_spent,last_order_id,extra"))
	})
	s.fires("customer/updated", func() {
		got := s.must(200, `PUT %s {"note":"Mayorista","accepts_marketing":true,"addresses":[]}`, path)
		assert.Equal(t, `["Malén Acuña","Mayorista",false,null]`, values(got, "name,note,accepts_marketing,default_address"))
	})
	for _, query := range []string{"q=malen@", "q=7770001", "email=MALEN@example.org"} {
		assert.Equal(t, `["Malén Acuña"]`, s.Get("/customers?"+query).Get("#.name").Raw, query)
	}
	s.refuses(map[string]string{
		`POST /customers {"email":"a@example.org"}`:                "422 name",
		`POST /customers {"name":"A"}`:                             "422 email",
		`POST /customers {"name":"A","email":"malen@example.org"}`: "422 has already been taken",
		"DELETE /customers/" + buyer.Get("id").Raw:                 "422 Cannot delete a customer with orders",
	})
	s.fires("customer/deleted", func() { s.must(200, "DELETE %s", path) })
	s.must(404, "GET %s", path)
}

func TestTheDefaultAddressFollowsOverrides(t *testing.T) {
	s := open(t)
	for set, want := range map[string]string{
		`{"default_address.city":"Salta"}`:                    `["Salta",["Salta"]]`,
		`{"addresses.0.city":"Jujuy"}`:                        `["Jujuy",["Jujuy"]]`,
		`{"addresses.0.city":"Jujuy","default_address":null}`: `[["Jujuy"]]`,
	} {
		id := s.Fire("customer/created", "", set).Must(t, 201).Get("events.0.resource_id").Str
		assert.Equal(t, want, values(s.Get("/customers/"+id), "default_address.city,addresses.#.city"), set)
	}
}
