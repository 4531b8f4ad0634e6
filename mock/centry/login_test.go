package centry_test

import (
	"context"
	"fmt"
	"net/url"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/oauth2"
	"golang.org/x/oauth2/clientcredentials"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

const (
	callback  = "https://tienda.example/vuelta?shop=7"
	outOfBand = "urn:ietf:wg:oauth:2.0:oob"
	secretHex = `^[0-9a-f]{64}$`
)

func (s shop) authorize(redirectURI, more string) testkit.Response {
	return s.API.Get("/oauth/authorize?client_id="+s.Shop.ClientID+"&redirect_uri="+url.QueryEscape(redirectURI)+"&"+more, noHeader)
}

func redirected(t testkit.T, reply testkit.Response) url.Values {
	target, err := url.Parse(reply.Must(t, 302).Header.Get("Location"))
	require.NoError(t, err)
	return target.Query()
}

func (s shop) code() string {
	return redirected(s.T, s.authorize(callback, "response_type=code")).Get("code")
}

// token asks for one as the vendor's SDKs do, in JSON and with a trailing question mark.
func (s shop) token(redirectURI, grant, name, value string) testkit.Response {
	return s.API.Post("/oauth/token?", fmt.Sprintf(`{"client_id":%q,"client_secret":%q,"redirect_uri":%q,"grant_type":%q,%q:%q}`,
		s.Shop.ClientID, s.Shop.Secret, redirectURI, grant, name, value), noHeader)
}

func bearer(token string) string { return "Authorization: Bearer " + token }

func TestAnOAuthLibraryInstallsAndRefreshes(t *testing.T) {
	s := newShop(t)
	ctx := context.WithValue(t.Context(), oauth2.HTTPClient, s.Server.Client())
	app := oauth2.Config{
		ClientID: "1234", ClientSecret: "dev-secret", RedirectURL: callback, Scopes: []string{"public", "read_orders"},
		Endpoint: oauth2.Endpoint{AuthURL: s.Shop.BaseURL + "/oauth/authorize", TokenURL: "https://www.centry.cl/oauth/token"},
	}
	back := redirected(t, testkit.Do(t, "GET", app.AuthCodeURL("a b&c"), ""))
	assert.Equal(t, []string{"7", "a b&c"}, []string{back.Get("shop"), back.Get("state")})
	assert.Regexp(t, secretHex, back.Get("code"))

	first, err := app.Exchange(ctx, back.Get("code"))
	require.NoError(t, err)
	response, err := app.Client(ctx, first).Get("https://www.centry.cl/conexion/v1/orders.json")
	require.NoError(t, err)
	defer response.Body.Close()
	assert.Equal(t, 200, response.StatusCode)

	s.Server.Advance(119 * time.Minute)
	s.call("GET", "orders.json", "", bearer(first.AccessToken)).Must(t, 200)
	s.Server.Advance(time.Minute)
	expired := s.call("GET", "orders.json", "", bearer(first.AccessToken)).Must(t, 401)
	assert.Equal(t, "invalid_token", expired.Get("error").Str)
	assert.Contains(t, expired.Header.Get("WWW-Authenticate"), "expired")

	second, err := app.TokenSource(ctx, &oauth2.Token{RefreshToken: first.RefreshToken}).Token()
	require.NoError(t, err)
	assert.NotEqual(t, first.RefreshToken, second.RefreshToken)
	s.call("GET", "orders.json", "", bearer(second.AccessToken)).Must(t, 200)
	s.call("GET", "products.json", "", bearer(second.AccessToken)).Must(t, 403)
}

func TestClientCredentialsReachTheClientsOwnCompany(t *testing.T) {
	s := newShop(t)
	other := shopOf(s.Other(t))
	order := other.Shop.Trigger("on_order_save").ResourceID
	for _, style := range []oauth2.AuthStyle{oauth2.AuthStyleInParams, oauth2.AuthStyleInHeader} {
		app := clientcredentials.Config{
			ClientID: other.Shop.ClientID, ClientSecret: other.Shop.Secret, TokenURL: "https://www.centry.cl/oauth/token",
			Scopes: []string{"read_orders", "write_webhook"}, AuthStyle: style,
		}
		token, err := app.Token(context.WithValue(t.Context(), oauth2.HTTPClient, s.Server.Client()))
		require.NoError(t, err)
		assert.Equal(t, "read_orders write_webhook", token.Extra("scope"))
		assert.Empty(t, token.RefreshToken)
		s.call("GET", "orders/"+order+".json", "", bearer(token.AccessToken)).Must(t, 200)
	}
	s.call("GET", "orders/"+order+".json", "").Must(t, 404)
}

func TestACodeOnAPageGivesATokenWithEveryScope(t *testing.T) {
	s := newShop(t)
	page := s.authorize(outOfBand, "response_type=code").Must(t, 200)
	assert.Contains(t, page.Header.Get("Content-Type"), "text/html")

	issued := s.token(outOfBand, "authorization_code", "code", regexp.MustCompile(`[0-9a-f]{64}`).FindString(page.Body)).Must(t, 200)
	token := gjson.Parse(issued.Body)
	assert.Equal(t, []string{"access_token", "token_type", "expires_in", "refresh_token", "created_at"}, testkit.Keys(token))
	assert.Equal(t, `["bearer",7200]`, values(token, "token_type,expires_in"))
	assert.Regexp(t, secretHex, token.Get("access_token").Str)
	assert.Regexp(t, secretHex, token.Get("refresh_token").Str)
	assert.InDelta(t, s.Server.Now().Unix(), token.Get("created_at").Int(), 600)
	s.call("POST", "products.json", `{"name":"Poncho"}`, bearer(token.Get("access_token").Str)).Must(t, 200)
}

func TestCodesAndRefreshTokensWorkOnce(t *testing.T) {
	s := newShop(t)
	refused := func(reply testkit.Response) string { return reply.Must(t, 400).Get("error").Str }
	code := s.code()
	assert.Equal(t, "invalid_request", refused(s.token("", "authorization_code", "code", code)))
	assert.Equal(t, "invalid_grant", refused(s.token(outOfBand, "authorization_code", "code", code)))
	assert.Equal(t, "invalid_grant", refused(shopOf(s.Other(t)).token(callback, "authorization_code", "code", code)))
	first := s.token(callback, "authorization_code", "code", code).Must(t, 200)
	assert.Equal(t, "invalid_grant", refused(s.token(callback, "authorization_code", "code", code)))

	s.token(callback, "refresh_token", "refresh_token", first.Get("refresh_token").Str).Must(t, 200)
	assert.Equal(t, "invalid_grant", refused(s.token(callback, "refresh_token", "refresh_token", first.Get("refresh_token").Str)))
	s.call("GET", "orders.json", "", bearer(first.Get("access_token").Str)).Must(t, 401)

	code = s.code()
	s.Server.Advance(10 * time.Minute)
	assert.Contains(t, s.token(callback, "authorization_code", "code", code).Must(t, 400).Hint(), "expired")
}

func TestBadOAuthRequestsNameTheCause(t *testing.T) {
	s := newShop(t)
	for form, want := range map[string]string{
		"client_id=1235&client_secret=dev-secret&grant_type=client_credentials":                  `401 invalid_client .*"1235"; the default account's is "1234"`,
		"client_id=1234&client_secret=otro&grant_type=client_credentials":                        `401 invalid_client client_secret`,
		"client_id=1234&client_secret=dev-secret&grant_type=password":                            `400 unsupported_grant_type unknown grant_type`,
		"client_id=1234&client_secret=dev-secret&grant_type=refresh_token":                       `400 invalid_request refresh_token is required`,
		"client_id=1234&client_secret=dev-secret&grant_type=client_credentials&scope=read_order": `400 invalid_scope .*did you mean "read_orders"`,
	} {
		reply := s.API.Post("/oauth/token", form, asForm, noHeader)
		assert.Regexp(t, want, fmt.Sprint(reply.Status, " ", reply.Get("error").Str, " ", reply.Hint()))
	}
	assert.Equal(t, "invalid_scope", redirected(t, s.authorize(callback, "response_type=code&scope=todo")).Get("error"))
	assert.Equal(t, "unsupported_response_type", redirected(t, s.authorize(callback, "response_type=token")).Get("error"))
	s.authorize(outOfBand, "response_type=token").Must(t, 400)
	s.authorize("/vuelta", "response_type=code").Must(t, 400)
	s.API.Get("/oauth/authorize?client_id=9&response_type=code&redirect_uri="+outOfBand).Must(t, 401)
}

func TestEachRouteNeedsItsScope(t *testing.T) {
	s := newShop(t)
	calls := map[string]string{
		"public": "GET sizes", "read_orders": "GET orders", "write_orders": "POST orders", "read_products": "GET variants",
		"write_products": "POST products", "read_webhook": "GET webhooks", "write_webhook": "POST webhooks",
		"read_integration_config": "GET integration_configs", "write_integration_config": "DELETE integration_configs/" + unknownID,
	}
	for held := range calls {
		token := bearer(s.token(outOfBand, "client_credentials", "scope", held+" read_user write_user read_warehouses write_warehouses").Must(t, 200).Get("access_token").Str)
		s.call("GET", "company_info.json", "", token).Must(t, 200)
		s.call("GET", "variant_warehouses.json", "", token).Must(t, 200)
		for needed, call := range calls {
			method, path, _ := strings.Cut(call, " ")
			assert.Equal(t, held != needed, s.call(method, path+".json", "", token).Status == 403, "%s with %s", call, held)
		}
	}
}

func TestTheRedirectFollowsAForwardAndTheCodeKeepsItsURI(t *testing.T) {
	s := newShop(t, fixtures.WithOptions(func(o *mock.Options) {
		o.Forward = map[string]string{"https://tienda.example": "http://localhost:3000"}
	}))
	path := "/oauth/authorize?client_id=1234&response_type=code&redirect_uri=" + url.QueryEscape(callback)
	for _, reply := range []testkit.Response{s.API.Get(path), testkit.Do(t, "GET", s.Server.URL+path, "", "Host: www.centry.cl")} {
		assert.Regexp(t, `^http://localhost:3000/vuelta\?shop=7&code=`, reply.Header.Get("Location"))
		s.token(callback, "authorization_code", "code", redirected(t, reply).Get("code")).Must(t, 200)
	}
}
