package tiendanube_test

import (
	"fmt"
	"net/http"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
)

// carrier registers one, and returns its path.
func (s store) carrier(name, callback, types string) string {
	s.t.Helper()
	return "/shipping_carriers/" + s.must(201, `POST /shipping_carriers {"name":%q,"callback_url":%q,"types":%q}`, name, callback, types).Get("id").Raw
}

func TestCarriersAndOptions(t *testing.T) {
	s := open(t)
	path, other := s.carrier("Cóndor", "https://app.example.com/a", "ship"), s.carrier("Puma", "https://app.example.com/b", "pickup")
	assert.Equal(t, `["Cóndor",false]`, values(s.must(200, `PUT %s {"active":false}`, path), "name,active"))
	option := s.must(201, `POST %s/options {"code":"std","name":"Estándar"}`, path)
	hasKeys(t, option.Get("@this"), "id code name additional_days additional_cost allow_free_shipping active created_at updated_at")
	assert.Equal(t, "[0,0,false,true]", values(option, "additional_days,additional_cost,allow_free_shipping,active"))
	assert.Equal(t, "["+option.Body+"][]", s.Get(path+"/options").Body+s.Get(other+"/options").Body)
	s.refuses(map[string]string{
		"POST " + path + `/options {"code":"std","name":"Otra"}`:       "422 has already been taken",
		"GET " + other + "/options/" + option.Get("id").Raw:            "404 option",
		"GET /shipping_carriers/5/options":                             "404 Shipping carrier",
		"PUT " + path + ` {"callback_url":"http://app.example.com/a"}`: "422 https",
		"PUT " + path + ` {"types":"ship,drone"}`:                      "422 types",
	})
	s.must(200, "DELETE %s", path)
	assert.Empty(t, s.Records("shipping_carrier_option"))
}

func TestRates(t *testing.T) {
	const noStreet = `{"city":"Tandil","province":"Buenos Aires","country":"AR","zipcode":"7000"}`
	branch := `{"address":"Los Aromos",` + noStreet[1:]
	s, asked := open(t), make(chan testkit.Received, 10)
	assert.Contains(t, s.Control.Post("/rates", `{"platform":"tiendanube"}`).Must(t, 404).Body, "POST /shipping_carriers")
	path := s.carrier("Cóndor", testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		asked <- testkit.Read(r)
		w.WriteHeader(http.StatusCreated)
		fmt.Fprint(w, `{"rates":[
			{"name":"A domicilio","code":"std","price":10,"currency":"ARS","type":"ship","max_delivery_date":"2026-03-02T10:00:00-0300"},
			{"name":"Otra vez","code":"std","price":9,"currency":"ARS","type":"ship"},
			{"name":"Texto","code":"std","price":"9.00","currency":"ARS","type":"ship"},
			{"name":"Sin opción","code":"fast","price":9,"currency":"ARS","type":"ship"},
			{"name":"Apagada","code":"off","price":9,"currency":"ARS","type":"ship"},
			{"name":"Sin horario","code":"std","price":9,"currency":"ARS","type":"pickup","address":`+branch+`},
			{"name":"Pesos","code":"std","price":9,"currency":"pesos","type":"ship"},
			{"name":"Sin calle","code":"std","price":9,"currency":"ARS","type":"pickup","hours":[],"address":`+noStreet+`},
			{"name":"Sucursal","code":"std","price":0,"currency":"ARS","type":"pickup","address":`+branch+`,
				"hours":[{"day":1,"start":"0900","end":"1800"}]}]}`)
	}), "ship,pickup")
	s.must(201, `POST %s/options {"code":"std","name":"Estándar","additional_cost":2.5,"additional_days":2}`, path)
	s.must(201, `POST %s/options {"code":"off","name":"Apagada","active":false}`, path)
	broken := testkit.NewReceiver(t)
	broken.Status.Store(500)
	s.carrier("Puma", broken.URL, "ship")

	got := s.Control.Post("/rates", `{"platform":"tiendanube","set_text":{"destination.postal_code":"5000"}}`).Must(t, 200)
	request := testkit.Await(t, asked)
	hasKeys(t, request.Get("@this"), "cart_id store_id currency language origin destination items carrier")
	hasKeys(t, request.Get("origin"), "name address number floor locality city province country postal_code phone location_id")
	hasKeys(t, request.Get("items.0"), "id product_id quantity grams name sku free_shipping price dimensions")
	assert.Equal(t, `["5000",[{"amount":2.5,"currency":"ARS"}]]`, request.Get("[destination.postal_code,carrier.options.#.additional_cost]").Raw)
	assert.Equal(t, []string{"A domicilio (std, ship): 12.50 ARS, by 2026-03-04", "Sucursal (std, pickup): 2.50 ARS"},
		testkit.Texts(got.Get("quotes.0.offered")))
	rejected := testkit.Texts(got.Get("quotes.0.rejected"))
	require.Len(t, rejected, 7)
	for i, why := range []string{
		"only the first", "price must be a number", "no option", "not active", "hours is required", "ISO 4217", "address.address is required",
	} {
		assert.Regexp(t, fmt.Sprintf(`^rates\.%d: .*%s`, i+1, why), rejected[i])
	}
	assert.Contains(t, got.Get("quotes.1.rejected.0").Str, "fallback")

	broken.Status.Store(200)
	one := s.Control.Post("/rates", `{"platform":"tiendanube","carrier":"puma"}`).Must(t, 200)
	assert.Equal(t, `["Puma"]`, one.Get("quotes.#.carrier").Raw)
	assert.Contains(t, one.Get("quotes.0.rejected.0").Str, "not JSON")
	assert.Contains(t, s.Control.Post("/rates", `{"platform":"tiendanube","carrier":"Pumma"}`).Must(t, 400).Body, "Puma")
}
