package orderspace_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestPaging(t *testing.T) {
	s := open(t)
	var ids []string
	for _, event := range slices.Backward(s.Shop.TriggerMany("customer.created", 205)) {
		ids = append(ids, event.ResourceID)
	}
	for query, want := range map[string][]string{
		"": ids[:50], "limit=0": ids[:50], "limit=999": ids[:200],
		"limit=2&starting_after=" + ids[4]: ids[5:7], "limit=5&starting_after=" + ids[199]: ids[200:],
	} {
		page := s.API.Get("/v1/customers?"+query).Must(t, 200)
		assert.Equal(t, want, testkit.Texts(page.Get("customers.#.id")), query)
		assert.Equal(t, !slices.Contains(want, ids[204]), page.Get("has_more").Bool(), query)
	}
	assert.Equal(t, ids[:3], testkit.Texts(s.API.Do("GET", "/v1/customers", "limit=3", formType).Get("customers.#.id")))
	assert.Contains(t, s.API.Get("/v1/customers?limit=999").Hint(), "from 1 to 200")
	assert.Contains(t, s.API.Get("/v1/customers?starting_after=cu_none").Must(t, 404).Hint(), "starting_after")
	s.refuses(s.API.Get("/v1/customers?limit=all"), "limit is invalid", "whole number")
	s.refuses(s.API.Get("/v1/customers?created_since=yesterday"), "created_since is invalid", "ISO 8601")
	s.refuses(s.API.Get("/v1/products?active=maybe"), "active is invalid", "true or false")

	undocumented := s.API.Get("/v1/customers?updated_since=2999-01-01").Must(t, 200)
	assert.Len(t, undocumented.Get("customers").Array(), 50)
	assert.Contains(t, undocumented.Hint(), `ignored: the parameter "updated_since"`)
}

func TestInventoryIsPagedBySKU(t *testing.T) {
	s := open(t)
	s.Shop.Fill(6, 0)
	all := s.list("inventory_levels", "sku")
	assert.True(t, slices.IsSorted(all))
	page := s.API.Get("/v1/inventory_levels?limit=3&starting_after=" + all[1])
	assert.Equal(t, all[2:5], testkit.Texts(page.Get("inventory_levels.#.sku")))
	assert.True(t, page.Get("has_more").Bool())
}

func TestFilters(t *testing.T) {
	s := open(t)
	old := s.trade()
	oldOrder := id(s.order(old))
	oldInvoice := id(s.create("invoice", `"customer_id":%q,"orders":[{"id":%q}],"invoice_date":"2031-03-01","due_date":"2031-04-01"`, old, oldOrder))
	oldDispatch := s.Shop.Trigger("dispatch.created", fixtures.For(oldOrder)).ResourceID
	s.Shop.Trigger("payment.created", fixtures.For(oldInvoice))
	s.Server.Advance(48 * time.Hour)
	between := s.Server.Now().UTC().Add(-24 * time.Hour)

	terms, group, list, category := s.list("payment_terms", "id")[0], s.list("customer_groups", "id")[0], s.list("price_lists", "id")[0], s.list("categories", "id")[0]
	customer := id(s.create("customer", `"company_name":"Gull","status":"new","reference":"G1","buyers":[{"email_address":"ida@gull.example"}],
		"payment_terms_id":%q,"customer_group_id":%q,"price_list_id":%q`, terms, group, list))
	product := id(s.create("product", `"code":"POT","name":"Pot","active":false,"categories":[{"id":%q}],"product_variants":[{"sku":"POT-1"}]`, category))
	order := id(s.create("order", `"customer_id":%q,"number":77,"reference":"R7","delivery_date":"2131-05-05","order_lines":[{"name":"Sample","quantity":2,"unit_price":1}]`, customer))
	invoice := id(s.create("invoice", `"customer_id":%q,"orders":[{"id":%q}],"number":"P-7","proforma":true,"invoice_date":"2031-03-02","due_date":"2031-04-02"`, customer, order))
	dispatch := id(s.create("dispatch", `"order_id":%q,"dispatch_lines":[{"sku":"","quantity":1}]`, order))

	day, minute, full := between.Format(time.DateOnly), between.Format("2006-01-02T15:04"), between.Format(time.RFC3339)
	for _, c := range []struct{ list, want, queries string }{
		{"customers", customer, "created_since=" + day + " company_name=Gull buyers_email_address=IDA@gull.example status=new reference=G1 " +
			"payment_terms_id=" + terms + " customer_group_id=" + group + " price_list_id=" + list},
		{"orders", order, "created_since=" + minute + " delivery_date_since=2131-05-05 number=77 status=part_fulfilled reference=R7 customer_id=" + customer},
		{"orders", oldOrder, "created_before=" + full + " delivery_date_before=2131-05-05"},
		{"orders", "", "standing_order_id=or_none number=77&reference=R8"},
		{"dispatches", dispatch, "created_since=" + full + " order_id=" + order},
		{"dispatches", oldDispatch, "created_before=" + day},
		{"invoices", invoice, "created_since=" + day + " invoice_date_after=2031-03-01 due_date_after=2031-04-01 number=P-7 paid=false proforma=true customer_id=" + customer},
		{"invoices", oldInvoice, "invoice_date_before=2031-03-02 due_date_before=2031-04-02 paid=true proforma=false"},
		{"products", product, "created_since=" + day + " updated_since=" + day + " code=POT name=Pot active=false category_id=" + category},
		{"inventory_levels", "", "sku=POT-2 sku=JUG-S&product_id=" + product},
		{"inventory_levels", "POT-1", "created_since=" + day + " updated_since=" + day + " sku=POT-1 product_id=" + product},
	} {
		key := "id"
		if c.list == "inventory_levels" {
			key = "sku"
		}
		for query := range strings.FieldsSeq(c.queries) {
			assert.Equal(t, c.want, strings.Join(s.list(c.list+"?"+query, key), " "), "%s?%s", c.list, query)
		}
	}
}

func TestFiltersFollowUpdatesAndDeletes(t *testing.T) {
	s := open(t)
	customer := s.trade()
	first, second := id(s.order(customer)), id(s.order(customer))
	invoice := id(s.fire("invoice.created", first, ""))
	assert.Equal(t, []string{first}, s.list("orders?status=invoiced", "id"))
	assert.Equal(t, []string{second}, s.list("orders?status=new", "id"))
	assert.Equal(t, []string{invoice}, s.list("invoices?paid=false", "id"))

	s.fire("payment.created", invoice, "")
	assert.Empty(t, s.list("invoices?paid=false", "id"))
	s.remove("invoice", invoice).Must(t, 200)
	assert.Empty(t, s.list("invoices?paid=true", "id"))
	s.remove("order", second).Must(t, 200)
	assert.Equal(t, []string{first}, s.list("orders?status=new&customer_id="+customer, "id"))

	s.put("customer", customer, `"company_name":"Skua"`).Must(t, 200)
	assert.Empty(t, s.list("customers?company_name=Tern+%26+Teal", "id"))
	assert.Equal(t, []string{customer}, s.list("customers?company_name=Skua", "id"))

	s.Server.Advance(48 * time.Hour)
	since := "?updated_since=" + s.Server.Now().UTC().Add(-time.Hour).Format(time.RFC3339)
	assert.Empty(t, s.list("products"+since, "id"))
	s.setStock(`{"sku":"JUG-L","on_hand":7}`).Must(t, 200)
	assert.Equal(t, []string{"JUG-L"}, s.list("inventory_levels"+since, "sku"))
	s.put("product", s.list("products", "id")[0], `"product_variants":[{"sku":"JUG-S"}]`).Must(t, 200)
	assert.Equal(t, []string{"JUG"}, s.list("products"+since, "code"))
	assert.Empty(t, s.list("inventory_levels"+since, "sku"))
}

func TestLookUpLists(t *testing.T) {
	s := open(t)
	for list, want := range map[string]struct{ prefix, keys string }{
		"customer_groups":  {"cg", "id name"},
		"payment_terms":    {"pt", "id name days_due deposit_percentage deposit_days_due"},
		"tax_rates":        {"tr", "id name rate"},
		"preorder_windows": {"pw", "id name deadline due categories"},
		"price_lists":      {"pl", "id name currency conversion_rate"},
		"categories":       {"ca", "id name description active parent_id products"},
	} {
		reply := s.API.Get("/v1/"+list).Must(t, 200)
		assert.Equal(t, strings.Fields(want.keys), testkit.Keys(reply.Get(list+".0")))
		assert.Regexp(t, "^"+want.prefix+"_[a-z0-9]{8}$", reply.Get(list+".0.id").Str)
		assert.Equal(t, list == "categories", reply.Get("has_more").Exists(), list)
	}
}
