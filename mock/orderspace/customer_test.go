package orderspace_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestTheLifeOfACustomer(t *testing.T) {
	s := open(t)
	made := s.create("customer", `"company_name":"Tern","status":null,"buyers":[{"name":"Ida","email_address":"ida@tern.example"}],"minimum_spend":150,"price_list_id":""`)
	assert.Regexp(t, `^\["cu_[a-z0-9]{8}","\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ"\]$`, values(made, "id,created"))
	assert.Equal(t, `["active","",[],150.0,null,null]`, values(made, "status,phone,addresses,minimum_spend,tax_rate_id,price_list_id"))

	whole := strings.Replace(made.Raw, `"phone":""`, `"phone":"01632 960002"`, 1)
	sentBack := s.API.Do(http.MethodPut, "/v1/customers/"+id(made), `{"customer":`+whole+`}`).Must(t, 200)
	assert.Equal(t, whole, sentBack.Get("customer").Raw)
	assert.Empty(t, sentBack.Hint())

	partial := s.put("customer", id(made), `"id":"cu_other","minimum_spend":null,"email_addresses":{"orders":"buy@tern.example"},"refrence":"T1"`).Must(t, 200)
	assert.Contains(t, partial.Hint(), `did you mean "reference"`)
	assert.Equal(t, `["Tern","01632 960002",null,"buy@tern.example"]`, values(s.get("customer", id(made)), "company_name,phone,minimum_spend,email_addresses.orders"))

	assert.Equal(t, `{"customer":{"id":"`+id(made)+`","deleted":true}}`, s.remove("customer", id(made)).Body)
	assert.Equal(t, []string{"customer.created", "customer.updated", "customer.updated", "customer.deleted"}, s.EventNames())
	s.create("customer", `"company_name":"Tern again","buyers":[{"email_address":"ida@tern.example"}]`)
}

func TestInvalidCustomers(t *testing.T) {
	s := open(t)
	s.create("customer", `"company_name":"Tern","buyers":[{"email_address":"ida@tern.example"}]`)
	other := s.create("customer", `"company_name":"Gull"`)
	for _, c := range []struct{ fields, message, hint string }{
		{`"buyers":[{"email_address":"Ida@tern.example"}]`, "Email address has already been taken", "Ida@tern.example"},
		{`"payment_terms_id":"pt_none","customer_group_id":"cg_none"`, "Payment Terms are invalid, Customer Group is invalid", s.list("payment_terms", "id")[0]},
		{`"buyers":[{"email_address":"a@gull.example"},{"email_address":"b@gull.example"}]`, "Buyers is too long (maximum is 1)", "at most one"},
		{`"buyers":[{"name":"Ida"}]`, "Email address is invalid", "buyers.0.email_address"},
		{`"status":"closd"`, "Status is not included in the list", `"closed"`},
		{`"company_name":" "`, "Company Name can't be blank", "company_name"},
		{`"minimum_spend":-1`, "minimum_spend is out of range", "from 0"},
		{`"addresses":"Bath"`, "addresses is invalid", "a list"},
	} {
		s.refuses(s.post("customer", `"company_name":"Skua",%s`, c.fields), "Validation failed: "+c.message, c.hint)
		s.refuses(s.put("customer", id(other), "%s", c.fields), "Validation failed: "+c.message, c.hint)
	}
	assert.Equal(t, other.Raw, s.get("customer", id(other)).Raw)
	assert.Len(t, s.EventNames(), 2)
}
