package ventiapp_test

import (
	"context"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"
	"golang.org/x/oauth2"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

const (
	formLabel = "Content-Type: application/x-www-form-urlencoded"
	goodLogin = "grant_type=password&username=dev%40example.com&password=dev-secret"
)

func logIn(env platformtest.Env, form string) testkit.Response {
	return env.API.Post("/login", form, formLabel, "Authorization:")
}

func TestAnOAuthClientLogsInForAWeek(t *testing.T) {
	env := start(t).Other(t)
	order := env.Shop.Trigger("orders/created")
	ctx := context.WithValue(t.Context(), oauth2.HTTPClient, env.Server.Client())
	config := oauth2.Config{Endpoint: oauth2.Endpoint{TokenURL: "https://ventiapi.azurewebsites.net/login"}}
	token, err := config.PasswordCredentialsToken(ctx, env.Shop.User, env.Shop.Secret)
	require.NoError(t, err)

	response, err := config.Client(ctx, token).Get("https://ventiapi.azurewebsites.net/api/webhooks/list")
	require.NoError(t, err)
	require.NoError(t, response.Body.Close())
	assert.Equal(t, 200, response.StatusCode)

	lowerCase := "Authorization: bearer " + token.AccessToken
	env.Server.Advance(7*24*time.Hour - time.Hour)
	assert.Equal(t, order.ResourceID, env.API.Get("/api/orders/orders", lowerCase).Must(t, 200).Get("results.0.orderId").Raw, "the token is of the account that logged in")
	env.Server.Advance(time.Hour)
	expired := env.API.Get("/api/orders/orders", lowerCase).Must(t, 401)
	assert.Equal(t, `{"Message":"Authorization has been denied for this request."}`, expired.Body)
	assert.Contains(t, expired.Hint(), "expired")
}

func TestLoginReplies(t *testing.T) {
	env := start(t)
	first := logIn(env, goodLogin).Must(t, 200)
	assert.Equal(t, []string{"access_token", "token_type", "expires_in"}, testkit.Keys(gjson.Parse(first.Body)))
	assert.Regexp(t, `^\{"access_token":"[\w-]{200,}","token_type":"bearer","expires_in":604799\}$`, first.Body)
	logIn(env, goodLogin).Must(t, 200)
	env.API.Get("/api/webhooks/list", "Authorization: Bearer "+first.Get("access_token").Str).Must(t, 200)

	for form, want := range map[string][2]string{
		"grant_type=password&username=dev%40example.com&password=guess":         {"invalid_grant", "secret"},
		"grant_type=password&username=nobody%40example.com&password=dev-secret": {"invalid_grant", "dev@example.com"},
		"grant_type=client_credentials":                                         {"unsupported_grant_type", "grant_type=password"},
		`{"grant_type":"password"}`:                                             {"unsupported_grant_type", "form body"},
	} {
		refusal := logIn(env, form).Must(t, 400)
		assert.Equal(t, want[0], refusal.Get("error").Str, form)
		assert.Contains(t, refusal.Hint(), want[1], form)
	}
}

func TestClientHabits(t *testing.T) {
	env := start(t)
	env.API.Get("/api/orders/orders", "Content-Type: application/json").Must(t, 200)
	env.API.Get("/api/orders/orders", formLabel).Must(t, 200)
	env.API.Get("//API/Orders/Orders/").Must(t, 200)
	env.API.Get("/api/orders/orders", "Authorization:", "Authentication: Bearer dev-token").Must(t, 401)
	env.API.Get("/api/webhooks/create").Must(t, 405)
	assert.Contains(t, env.API.Get("/api/Category/GetCategories").Must(t, 404).Hint(), "does not emulate")
}

func TestStrictAllowsOneCallASecond(t *testing.T) {
	env := start(t, fixtures.WithStrict())
	for _, call := range []func() testkit.Response{
		func() testkit.Response { return logIn(env, goodLogin) },
		func() testkit.Response { return env.API.Get("/api/webhooks/list") },
	} {
		// The clock also runs by itself, so on a slow machine a second call may be let through.
		reply := call().Must(t, 200)
		for tries := 0; reply.Status == 200 && tries < 20; tries++ {
			reply = call()
		}
		assert.Contains(t, reply.Must(t, 429).Get("Message").Str, "quota exceeded")
		assert.Equal(t, "1", reply.Header.Get("Retry-After"))
		env.Server.Advance(time.Second)
		call().Must(t, 200)
	}
}
