package qvo_test

import (
	"net/url"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
)

// visit opens a hosted page as a browser would, without a token.
func (s *shop) visit(started gjson.Result) testkit.Response {
	return testkit.Do(s.T, "GET", started.Get("redirect_url").Str, "")
}

// decide submits its form.
func (s *shop) decide(started gjson.Result, fields string) testkit.Response {
	return testkit.Do(s.T, "POST", started.Get("redirect_url").Str, fields, form)
}

// checkOut starts a Webpay Plus charge, and returns the reply and the transaction's path.
func (s *shop) checkOut(fields string) (started gjson.Result, path string) {
	started = s.create("/webpay_plus/charge", "amount=1234500&return_url=https://tienda.example/gracias&"+fields)
	return started, "/transactions/" + started.Get("transaction_id").Str
}

func TestACardIsChargedAndRefunded(t *testing.T) {
	s := newShop(t)
	customer, card := s.cardholder("6623")
	charge := "/customers/" + customer + "/cards/" + card + "/charge"
	s.news()
	for _, amount := range []string{"null", "0", "-5", "10.5", `"mil"`, "1e30"} {
		s.refused(s.API.Post(charge, `{"amount":`+amount+`}`), 400, "amount")
	}

	tr := s.API.Post(charge, `{"amount":"3000","description":"Clase suelta"}`).Must(t, 201)
	assert.Equal(t, `[3000,"CLP","webpay_oneclick","successful","credit",106,{"status":"success","message":"successful transaction"}]`,
		tr.Get("[amount,currency,gateway,status,payment.payment_type,payment.fee,gateway_response]").Raw)

	refund := "/transactions/" + tr.Get("id").Str + "/refund"
	refunded := s.API.Post(refund, "amount=1000", form).Must(t, 200)
	assert.Equal(t, `["refunded",3000]`, refunded.Get("[status,refund.amount]").Raw)
	assertKeys(t, "amount created_at", refunded.Get("refund"))
	assert.Contains(t, refunded.Hint(), "only in full")
	s.refused(s.API.Post(refund, ""), 422, "")
	assert.Equal(t, []string{paid, "transaction.refunded"}, s.news())
}

func TestADeclinedChargeIsAnErrorAndATransaction(t *testing.T) {
	s := newShop(t)
	customer, card := s.cardholder("0568")
	path := "/customers/" + customer + "/cards/" + card
	s.news()

	s.refused(s.API.Post(path+"/charge?amount=3000", ""), 422, "")
	assert.Equal(t, []string{failed}, s.news())
	assertFields(t, `["rejected",null]`, s.get("/transactions"), "0.status,0.payment")
	assertFields(t, `["MASTERCARD",1]`, s.get(path), "card_type,failure_count")

	s.Fire("customer.updated", customer, `{"default_payment_method.last_4_digits":"6623"}`).Must(t, 201)
	s.create(path+"/charge", "amount=3000")
	assert.Zero(t, s.get(path).Get("failure_count").Int())
}

func TestOnlyCreditPaymentsThroughWebpayAreRefunded(t *testing.T) {
	s := newShop(t)
	for set, advice := range map[string]string{`{"gateway":"olpays"}`: "olpays", `{"payment.payment_type":"debit"}`: "credit card"} {
		id := s.Fire(paid, "", set).Must(t, 201).Get("events.0.resource_id").Str
		assert.Contains(t, s.refused(s.API.Post("/transactions/"+id+"/refund", ""), 422, "").Hint(), advice)
	}
}

func TestWebpayIsPaidOnItsPage(t *testing.T) {
	s := newShop(t)
	s = &shop{Env: s.Other(t)} // the page must find the account without a token
	started, path := s.checkOut("description=" + url.QueryEscape("<b>Té</b>") + "&return_url=" + url.QueryEscape("https://tienda.example/?wc-api=qvo&k=a%20b#top"))
	assertKeys(t, "transaction_id redirect_url expiration_date", started)
	assert.Regexp(t, `^`+s.Shop.BaseURL+`/webpay_plus/init_transaction/wpt_[\w-]{22}$`, started.Get("redirect_url").Str)
	assert.Equal(t, s.get(path).Get("created_at").Time().Add(10*time.Minute), started.Get("expiration_date").Time())
	assertFields(t, `["waiting_response",null,null]`, s.get(path), "status,customer,payment")

	page := s.visit(started).Must(t, 200).Body
	assert.Contains(t, page, "Pay $1.234.500")
	assert.Contains(t, page, "&lt;b&gt;Té&lt;/b&gt;")
	assert.Contains(t, s.decide(started, "decision=aprove").Must(t, 400).Hint(), `did you mean "approve"`)
	assert.Contains(t, s.decide(started, "decision=approve&card=568").Must(t, 400).Hint(), `did you mean "0568"`)
	assert.Empty(t, s.news())

	assert.Equal(t, "https://tienda.example/?wc-api=qvo&k=a%20b&transaction_id="+started.Get("transaction_id").Str+"#top",
		s.decide(started, "decision=approve").Must(t, 302).Header.Get("Location"))
	assertFields(t, `["successful","webpay_plus",1234500,"credit"]`, s.get(path), "status,gateway,payment.amount,payment.payment_type")
	s.decide(started, "decision=decline").Must(t, 410)
	s.Server.Advance(time.Hour)
	assert.Equal(t, []string{paid}, s.news())
}

func TestWebpaysOutcomeFollowsTheDecisionAndTheCard(t *testing.T) {
	s := newShop(t)
	for fields, want := range map[string]string{
		"decision=decline": `["rejected"]`, "decision=approve&card=0568": `["rejected"]`, "decision=approve&card=4417": `["successful","debit"]`,
	} {
		started, path := s.checkOut("")
		s.decide(started, fields).Must(t, 302)
		assertFields(t, want, s.get(path), "status,payment.payment_type")
	}
	assert.ElementsMatch(t, []string{failed, failed, paid}, s.news())
}

func TestWebpaysLinkExpiresBeforeItsTransactionTimesOut(t *testing.T) {
	s := newShop(t)
	started, path := s.checkOut("")
	s.Server.Advance(10 * time.Minute)
	s.visit(started).Must(t, 410)
	s.decide(started, "decision=approve").Must(t, 410)
	assert.Equal(t, "waiting_response", s.get(path).Get("status").Str)

	s.Server.Advance(10 * time.Minute)
	assert.Equal(t, "response_timeout", s.get(path).Get("status").Str)
	assert.Equal(t, []string{"transaction.response_timeout"}, s.news())
	s.API.Get("/webpay_plus/init_transaction/wpt_unknown").Must(t, 404)
}

func TestWebpayTakesWhatShopPluginsSend(t *testing.T) {
	s := newShop(t)
	const inline = `{"amount":"9990","return_url":"https://tienda.example/","customer":{"email":"ines@example.com","name":"Inés","phone":""}}`
	for range 2 {
		s.API.Post("/webpay_plus/charge", inline).Must(t, 201)
	}
	assert.Equal(t, []string{"customer.created"}, s.news())
	assertFields(t, `["Inés","",["Webpay Plus","Webpay Plus"]]`, s.get("/customers").Get("0"), "name,phone,transactions.#.gateway")

	_, known := s.checkOut("customer_id=" + s.get("/customers").Get("0.id").Str)
	assert.Equal(t, "Inés", s.get(known).Get("customer.name").Str)
	_, foreign := s.checkOut("customer_id=42")
	assert.Equal(t, "null", s.get(foreign).Get("customer").Raw)
	s.refused(s.API.Post("/webpay_plus/charge?amount=1&return_url=/gracias", ""), 400, "return_url")
}

func TestInscriptions(t *testing.T) {
	s := newShop(t)
	customer := "/customers/" + s.create("/customers", "email=ines@example.com").Get("id").Str
	s.refused(s.API.Post(customer+"/cards/inscriptions", ""), 400, "return_url")
	start := func() (gjson.Result, string) {
		started := s.create(customer+"/cards/inscriptions", "return_url=http://localhost:3000/vuelta")
		return started, customer + "/cards/inscriptions/" + started.Get("inscription_uid").Str
	}
	s.news()

	started, result := start()
	uid := started.Get("inscription_uid").Str
	assertKeys(t, "inscription_uid redirect_url expiration_date", started)
	assert.Equal(t, s.Shop.BaseURL+"/webpay_oneclick/init_inscription/"+uid, started.Get("redirect_url").Str)
	assert.Contains(t, s.visit(started).Must(t, 200).Body, "ines@example.com")
	assertKeys(t, "uid status created_at updated_at", s.get(result))
	assert.Equal(t, "http://localhost:3000/vuelta?uid="+uid, s.decide(started, "decision=approve").Must(t, 302).Header.Get("Location"))
	assert.Equal(t, "succeeded", s.get(result).Get("status").Str)
	assert.Equal(t, s.get(customer+"/cards").Get("0").Raw, s.get(result).Get("card").Raw)
	s.decide(started, "decision=approve").Must(t, 410)

	started, _ = start()
	s.decide(started, "decision=approve&card=0568").Must(t, 302)
	assertFields(t, `["6623",["6623","0568"]]`, s.get(customer), "default_payment_method.last_4_digits,cards.#.last_4_digits")

	started, declined := start()
	s.decide(started, "decision=decline").Must(t, 302)
	_, abandoned := start()
	s.Server.Advance(10 * time.Minute)
	for _, path := range []string{declined, abandoned} {
		assertKeys(t, "uid status created_at updated_at error", s.get(path))
		assert.Equal(t, "failed", s.get(path).Get("status").Str)
		assert.Regexp(t, `^"\w+ inscription"$`, s.get(path).Get("error").Raw)
	}
	assert.Equal(t, []string{"customer.card.created", "customer.card.created"}, s.news())

	stranger, _ := s.cardholder("6623")
	s.refused(s.API.Get("/customers/"+stranger+"/cards/inscriptions/"+uid), 404, "uid")
	started, _ = start()
	s.API.Do("DELETE", customer, "").Must(t, 204)
	s.decide(started, "decision=approve").Must(t, 410)
}
