package tiendanube_test

import (
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
)

func TestFiltersFollowUpdatesAndDeletes(t *testing.T) {
	j := withJug(t)
	first, second := j.order("").Get("id").Raw, j.order("").Get("id").Raw
	bowl := j.must(201, `POST /products {"name":"Bol","variants":[{"price":30}]}`).Get("id").Raw
	ana := j.must(201, `POST /customers {"name":"Ana","email":"ana@example.com"}`).Get("id").Raw
	lists := func(want map[string]string) {
		t.Helper()
		for list, ids := range want {
			assert.Equal(t, "["+ids+"]", j.Get(list).Get("#.id").Raw, list)
		}
	}
	j.Server.Advance(time.Hour)
	lately := "updated_at_min=" + url.QueryEscape(j.Server.Now().Add(-time.Minute).Format(time.RFC3339))
	lists(map[string]string{
		"/orders?status=open": second + "," + first, "/products?" + lately: "", "/customers?email=ana@example.com": ana,
		"/products?sort_by=price-descending": bowl + "," + j.product, "/products?sort_by=name-ascending": bowl + "," + j.product,
	})

	j.must(200, "POST /orders/%s/close", first)
	j.must(200, `PUT /products/%s {"name":"Tazón","published":false}`, bowl)
	j.must(200, `POST /products/%s/variants/stock {"action":"replace","value":1}`, bowl)
	j.Fire("product/updated", bowl, `{"variants.0.price":"5.00"}`).Must(t, 201)
	j.must(200, `PUT /customers/%s {"email":"anita@example.com"}`, ana)
	lists(map[string]string{
		"/orders?status=open": second, "/orders?status=closed&" + lately: first,
		"/products?published=false&" + lately: bowl, "/products?max_stock=1": bowl,
		"/products?sort_by=price-descending": j.product + "," + bowl, "/products?sort_by=name-ascending": j.product + "," + bowl,
		"/customers?email=ana@example.com": "", "/customers?email=anita@example.com": ana,
	})

	j.must(200, "DELETE /products/%s", bowl)
	j.must(200, "DELETE /customers/%s", ana)
	lists(map[string]string{"/products?" + lately: "", "/products?sort_by=price-ascending": j.product, "/customers?" + lately: ""})
	assert.Equal(t, "1", j.Get("/products?since_id=1").Header.Get("x-total-count"))
}

func TestProductsSortByTheNameInTheStoresLanguage(t *testing.T) {
	s := open(t)
	s.configure(`{"country":"BR"}`)
	s.must(201, `POST /products {"name":{"es":"Taza","pt":"Caneca"}}`)
	s.must(201, `POST /products {"name":{"es":"Cuchillo","pt":"Faca"}}`)
	assert.Equal(t, `["Caneca","Faca"]`, s.Get("/products?sort_by=alpha-ascending").Get("#.name.pt").Raw)
}
