package qvo_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
)

func TestAPlansLife(t *testing.T) {
	s := newShop(t)
	created := s.API.Post("/plans", `{"id":7,"name":"Oro","price":19000,"currency":"CLP"}`).Must(t, 201)
	assert.Equal(t, `["7","19000.0","month",1,0,null,"active",[]]`,
		created.Get("[id,price,interval,interval_count,trial_period_days,default_cycle_count,status,subscriptions]").Raw)
	s.refused(s.API.Post("/plans", "id=7&name=Otro&price=1&currency=CLP", form), 422, "id")

	assert.Equal(t, `["Platino","19000.0"]`, s.API.Do("PUT", "/plans/7", `{"name":"Platino","price":5}`).Must(t, 200).Get("[name,price]").Raw)
	assert.Equal(t, created.Body, s.get("/events").Get("0.previous.plan").Raw)
	assert.Contains(t, s.API.Do("PUT", "/plans/7", `{"price":5}`).Must(t, 200).Hint(), `"price", which this call does not change`)
	s.refused(s.API.Do("PUT", "/plans/7", `{"name":""}`), 400, "name")
	assert.Equal(t, []string{"plan.created", "plan.updated"}, s.news())

	path, _ := s.subscribe("plan_id=7")
	s.refused(s.API.Do("DELETE", "/plans/7", ""), 422, "")
	s.API.Do("DELETE", path+"?cancel_at_period_end=false", "").Must(t, 200)
	s.API.Do("DELETE", "/plans/7", "").Must(t, 204)
	assert.Equal(t, "2.35", s.create("/plans", "id=7&name=Nuevo&price=2.35&currency=UF").Get("price").Str)
	assert.Equal(t, "Platino", s.get(path).Get("plan.name").Str, "the old subscription keeps the old plan")
	assert.Equal(t, []string{"customer.subscription.deleted", "plan.deleted", "plan.created"}, s.news())
}

func TestBadPlansAreRefused(t *testing.T) {
	s := newShop(t)
	for _, bad := range [][2]string{
		{"id", `""`},
		{"id", `".."`},
		{"name", "null"},
		{"currency", `"USD"`},
		{"interval", `"monthly"`},
		{"price", "19000.0"},
		{"price", `"19000.5"`},
		{"price", "-1"},
		{"price", `"free"`},
		{"price", "99999999999999999999"},
		{"interval_count", "0"},
		{"interval_count", "9999999"},
		{"trial_period_days", "-1"},
		{"default_cycle_count", "-1"},
	} {
		s.refused(s.API.Post("/plans?id=oro&name=Oro&price=19000&currency=CLP", `{"`+bad[0]+`":`+bad[1]+`}`), 400, bad[0])
	}
	assert.Empty(t, s.news())
}

func TestAPlanInUFMayBeWorthBillionsOfPesos(t *testing.T) {
	s := newShop(t)
	assert.Equal(t, "29990.0", s.create("/plans", "id=uf&name=Oro&price=29990.0&currency=UF").Get("price").Str)
	path, _ := s.subscribe("plan_id=uf")
	charge := s.get(path).Get("transactions.0.id").Str
	assertFields(t, `[1169610000,41615893]`, s.get("/transactions/"+charge), "amount,payment.fee")
	s.Fire("transaction.refunded", charge, `{"description":"Devuelto"}`).Must(t, 201)

	s.plan("mayor", "price=900000000000000")
	path, _ = s.subscribe("plan_id=mayor&tax_percent=100")
	assertFields(t, `[1800000000000000,64045800000000]`, s.get("/transactions/"+s.get(path).Get("transactions.0.id").Str), "amount,payment.fee")
}
