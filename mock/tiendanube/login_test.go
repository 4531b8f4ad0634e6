package tiendanube_test

import (
	"context"
	"fmt"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/oauth2"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// authorize returns where the merchant's browser is sent.
func (s store) authorize(query string) *url.URL {
	s.t.Helper()
	target, err := url.Parse(s.API.Get("/apps/1234/authorize?"+query).Must(s.t, 302).Header.Get("Location"))
	require.NoError(s.t, err)
	return target
}

func (s store) code(query string) string { return s.authorize(query).Query().Get("code") }

func (s store) exchange(code string) testkit.Response {
	s.t.Helper()
	return s.API.Post("/apps/authorize/token/", fmt.Sprintf(`{"client_id":1234,"client_secret":"dev-secret","code":%q}`, code), "Authorization:").Must(s.t, 200)
}

// install returns a client of the store that the flow issued a token for.
func (s store) install(query string) testkit.Client {
	token := s.exchange(s.code(query))
	return testkit.Client{T: s.t, Base: s.Shop.BaseURL + "/v1/" + token.Get("user_id").Raw, Headers: []string{"Authentication: bearer " + token.Get("access_token").Str}}
}

func TestInstallWithARealClient(t *testing.T) {
	s := open(t)
	ctx := context.WithValue(t.Context(), oauth2.HTTPClient, s.Server.Client())
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInParams, oauth2.AuthStyleInHeader} {
		app := oauth2.Config{
			ClientID: "1234", ClientSecret: "dev-secret", RedirectURL: "https://erp.example.com/back",
			Endpoint: oauth2.Endpoint{AuthURL: s.Shop.BaseURL + "/apps/1234/authorize", TokenURL: "https://www.nuvemshop.com.br/apps/authorize/token", AuthStyle: style},
		}
		back, err := url.Parse(testkit.Do(t, "GET", app.AuthCodeURL("a b&c"), "").Header.Get("Location"))
		require.NoError(t, err)
		assert.Equal(t, "erp.example.com a b&c", back.Host+" "+back.Query().Get("state"))

		token, err := app.Exchange(ctx, back.Query().Get("code"))
		require.NoError(t, err)
		assert.Regexp(t, `^[0-9a-f]{40}$`, token.AccessToken)
		assert.Equal(t, 123456.0, token.Extra("user_id"))

		s.Server.Advance(400 * 24 * time.Hour)
		reply, err := app.Client(ctx, token).Get("https://api.tiendanube.com/2025-03/123456/store")
		require.NoError(t, err)
		require.NoError(t, reply.Body.Close())
		assert.Equal(t, 200, reply.StatusCode)

		_, err = app.Exchange(ctx, back.Query().Get("code"))
		assert.ErrorContains(t, err, "invalid_grant")
	}
}

func TestInstallWithNoConfiguration(t *testing.T) {
	s := open(t)
	landing := s.authorize("")
	code := landing.Query().Get("code")
	assert.Contains(t, testkit.Do(t, "GET", landing.String(), "").Must(t, 200).Body, "code="+code)
	token := s.exchange(code)
	assert.Equal(t, []string{"access_token", "token_type", "scope", "user_id"}, testkit.Keys(token.Get("@this")))
	assert.Equal(t, `["bearer",123456]`, values(token, "token_type,user_id"))
	testkit.Do(t, "GET", landing.String(), "").Must(t, 404)
	s.API.Get("/admin/apps/1234/authorize").Must(t, 302)
}

func TestInstallErrors(t *testing.T) {
	s := open(t)
	code := s.code("")
	for form, want := range map[string]string{
		"client_id=1234&client_secret=guess&code=" + code:                               "invalid_client",
		"client_id=1234&client_secret=dev-secret&grant_type=refresh_token&code=" + code: "unsupported_grant_type",
		"client_id=1234&client_secret=dev-secret&code=f00d":                             "invalid_grant",
	} {
		got := s.API.Post("/apps/authorize/token", form, "Content-Type: application/x-www-form-urlencoded").Must(t, 200)
		assert.Equal(t, want, got.Get("error").Str)
		assert.NotEmpty(t, got.Hint())
	}
	s.Server.Advance(5 * time.Minute)
	assert.Equal(t, `{"error":"invalid_grant","error_description":"The authorization code has expired"}`, s.exchange(code).Body)

	s.API.Get("/apps/authorize/token").Must(t, 404)
	assert.Contains(t, s.API.Get("/apps/77/authorize").Must(t, 404).Hint(), "1234")
	assert.Contains(t, s.API.Get("/apps/1234/authorize?store_id=123465").Must(t, 404).Hint(), "123456")
	s.API.Get("/apps/1234/authorize?redirect_uri=javascript:1").Must(t, 400)
	s.configure(`{"scopes":"read_order"}`)
	assert.Contains(t, s.API.Get("/apps/1234/authorize").Must(t, 400).Hint(), `"read_orders"`)
}

func TestANewTokenEndsTheLastOne(t *testing.T) {
	s := open(t)
	old, fresh := s.install(""), s.install("")
	old.Get("/store").Must(t, 401)
	fresh.Get("/store").Must(t, 200)
	s.must(200, "GET /store")
}

func TestChoosingTheStore(t *testing.T) {
	s := open(t)
	other := s.Other(t).Shop.ID
	s.configure(`{"redirect_url":"https://erp.example.com/back?app=1"}`)
	page := s.API.Get("/apps/1234/authorize?state=%22%3E", "Accept: text/html").Must(t, 200)
	assert.Contains(t, page.Body, `name="store_id" value="`+other+`"`)
	assert.Contains(t, page.Body, `name="state" value="&#34;&gt;"`)

	assert.Regexp(t, `^https://erp.example.com/back\?app=1&code=\w+$`, s.authorize("store_id="+other+"&redirect_uri=https://other.example.com").String())
	first, second := s.install(""), s.install("store_id="+other)
	assert.Equal(t, "123456", first.Get("/store").Get("id").Raw)
	assert.Equal(t, other, second.Get("/store").Get("id").Raw)
}

func TestScopes(t *testing.T) {
	s := open(t)
	order := s.Shop.Trigger("order/created").ResourceID
	s.configure(`{"scopes":"write_products"}`)
	catalogue := s.install("")
	catalogue.Get("/categories").Must(t, 200)
	const missing = `{"code":403,"message":"Forbidden","description":"Missing required scope: read_orders"}`
	assert.Equal(t, missing, catalogue.Get("/orders").Must(t, 403).Body)
	assert.Equal(t, missing, catalogue.Post("/webhooks", hook("order/paid", "https://erp.example.com")).Must(t, 403).Body)
	catalogue.Post("/webhooks", hook("category/created", "https://erp.example.com")).Must(t, 201)
	catalogue.Post("/webhooks", hook("customer/created", "https://erp.example.com")).Must(t, 201)

	s.configure(`{"scopes":"read_orders"}`)
	catalogue.Get("/orders").Must(t, 403)
	reader := s.install("")
	assert.False(t, reader.Get("/orders/"+order).Must(t, 200).Get("customer").Exists())
	assert.Contains(t, reader.Post("/orders/"+order+"/close", "").Must(t, 403).Body, "write_orders")
}

func TestAnEventReachesOnlyAnAppWithItsScope(t *testing.T) {
	s, app := open(t), testkit.NewReceiver(t)
	s.Shop.Subscribe(app.URL)
	reached := func() (sent []string) {
		for event := range strings.FieldsSeq("order/created " + statusUpdated + " product/created location/created customer/created theme/updated") {
			if note := s.Fire(event, "", "").Must(t, 201).Get("note").Str; note == "" {
				sent = append(sent, strings.Split(event, "/")[0])
			} else {
				assert.Contains(t, note, "lacks the scope")
			}
		}
		return sent
	}
	assert.Len(t, reached(), 6, "before any install")
	s.configure(`{"scopes":"read_orders"}`)
	assert.Len(t, reached(), 6, "the setting is for the next install")
	orders := s.install("")
	assert.Equal(t, []string{"order", "fulfillment_order", "theme"}, reached())
	assert.Contains(t, orders.Post("/webhooks", hook("location/created", app.URL)).Must(t, 201).Hint(), "read_locations")
	orders.Get("/orders/"+s.Shop.Trigger("order/created").ResourceID+"/fulfillment-orders").Must(t, 200)
	orders.Get("/locations").Must(t, 403)

	s.configure(`{"scopes":"write_products"}`)
	catalogue := s.install("")
	assert.Equal(t, []string{"product", "location", "theme"}, reached())
	catalogue.Get("/locations").Must(t, 200)
	assert.Contains(t, catalogue.Post("/locations", "{}").Must(t, 403).Body, "write_locations")
}

func TestTheDefaultScopesOpenEveryResource(t *testing.T) {
	app := open(t).install("")
	for path := range strings.FieldsSeq("/locations /draft_orders /coupons /pages /scripts /payment_providers /shipping_carriers") {
		app.Get(path).Must(t, 200)
		assert.NotEqual(t, 403, app.Post(path, "{}").Status, path)
	}
	app.Do("PATCH", subscriptionPath, "{}").Must(t, 200)
	app.Post("/services/1234/charges", "{}").Must(t, 422)
}

func TestWhereTheBrowserIsSent(t *testing.T) {
	s := open(t, fixtures.WithOptions(func(o *mock.Options) {
		o.PublicURL, o.Forward = "https://tillhook.example", map[string]string{"https://erp.example.com": "http://127.0.0.1:3000"}
	}))
	proxied := testkit.Do(t, "GET", s.Server.URL+"/apps/1234/authorize", "", "Host: www.tiendanube.com").Must(t, 302)
	assert.Regexp(t, `^https://tillhook.example/tiendanube/apps/1234/authorized\?code=`, proxied.Header.Get("Location"))
	s.configure(`{"redirect_url":"https://erp.example.com/back"}`)
	assert.Regexp(t, `^http://127.0.0.1:3000/back\?code=\w+&state=7$`, s.authorize("state=7").String())
	testkit.Do(t, "GET", s.Server.URL+"/v1/123456/store", "", "Host: api.nuvemshop.com", "Authentication: bearer dev-token").Must(t, 200)
}
