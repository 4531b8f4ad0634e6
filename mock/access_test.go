package mock_test

import (
	"log/slog"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestOnlyLocalAndConfiguredNamesAreAnswered(t *testing.T) {
	env := start(t, "acme", with(func(o *mock.Options) { o.AllowHosts = []string{"Hooks.example.com"} }))
	for host, status := range map[string]int{
		"localhost:4665": 200, "127.0.0.1": 200, "[::1]:4665": 200, "tillhook:4665": 200, "host.docker.internal": 200, "hooks.example.com:443": 200,
		"rebound.example.com": 403, "localhost.example.com": 403, "shop.test": 403,
	} {
		for _, path := range []string{"/", "/api/health"} {
			assert.Equal(t, status, testkit.Do(t, "GET", env.Server.URL+path, "", "Host: "+host).Status, host+path)
		}
		testkit.Do(t, "POST", env.Server.BinURL("b"), "", "Host: "+host).Must(t, 200)
		env.API.Get("/tickets", "Host: "+host).Must(t, 200)
	}
}

func TestOtherSitesPagesAreRefused(t *testing.T) {
	env := start(t, "acme")
	for _, headers := range [][]string{
		{"Origin: https://elsewhere.example"},
		{"Origin: null"},
		{"Origin: http://127.0.0.1:3000"},
		{"Sec-Fetch-Site: cross-site"},
		{"Sec-Fetch-Site: same-site", "Origin: " + env.Server.URL},
	} {
		env.Control.Post("/events", `{"platform":"acme","event":"ticket.sold"}`, append(headers, "Content-Type: text/plain")...).Must(t, 403)
	}
	assert.Empty(t, env.EventNames())
	env.Control.Get("/health", "Origin: "+env.Server.URL).Must(t, 200)
	testkit.Do(t, "GET", env.Server.URL+"/", "", "Sec-Fetch-Site: cross-site", "Sec-Fetch-Dest: document").Must(t, 200)
}

func TestAWebhookCannotReachTheControlAPI(t *testing.T) {
	env := start(t, "acme")
	env.API.Post("/hooks", `{"url":"`+env.Server.URL+`/api/reset"}`).Must(t, 201)
	assert.Equal(t, 403, env.Shop.WaitAttempted(env.Shop.Trigger("ticket.sold")).Attempts[0].Status)

	env.Control.Do("PUT", "/bins/b", `{"forward":"`+env.Server.URL+`/api"}`)
	testkit.Do(t, "POST", env.Server.BinURL("b")+"/reset", "").Must(t, 403)
	assert.Len(t, env.Records("ticket"), 1)
}

func TestTheAdminToken(t *testing.T) {
	env := start(t, "acme", with(func(o *mock.Options) { o.AdminToken = "open sesame" }))
	assert.Contains(t, env.Control.Get("/requests").Must(t, 401).Body, "admin token")
	env.Control.Get("/requests", "Authorization: Bearer dev-token").Must(t, 401)
	testkit.Do(t, "GET", env.Server.URL+"/", "").Must(t, 401)
	env.Control.Get("/requests", "Authorization: Bearer open sesame").Must(t, 200)
	testkit.Do(t, "POST", env.Server.BinURL("b"), "").Must(t, 200)
	env.API.Get("/tickets").Must(t, 200)

	cookie := testkit.Do(t, "GET", env.Server.URL+"/?token=open+sesame", "").Must(t, 200).Header.Get("Set-Cookie")
	assert.Contains(t, cookie, "HttpOnly; SameSite=Strict")
	env.Control.Get("/requests", "Cookie: "+strings.Split(cookie, ";")[0]).Must(t, 200)
}

func TestBeyondLoopbackATokenIsGenerated(t *testing.T) {
	t.Parallel()
	for _, noAuth := range []bool{false, true} {
		server, err := mock.New(mock.Options{Addr: "0.0.0.0:0", Targets: "loopback", NoAuth: noAuth, NoTunnel: true})
		require.NoError(t, err)
		assert.Equal(t, noAuth, server.AdminToken() == "")
		assert.Equal(t, map[bool]int{true: 200, false: 401}[noAuth], testkit.Do(t, "GET", server.URL()+"/api/health", "").Status)
		testkit.Do(t, "GET", server.URL()+"/api/health", "", "Authorization: Bearer "+server.AdminToken()).Must(t, 200)
		require.NoError(t, server.Close())
	}
}

func TestURLsFollowAReverseProxy(t *testing.T) {
	env := start(t, "acme")
	behind := []string{"X-Forwarded-Host: dev.example.com", "X-Forwarded-Proto: https", "X-Forwarded-Prefix: /hooks/", "Origin: https://dev.example.com"}
	assert.Equal(t, "https://dev.example.com/hooks/centry", env.Control.Get("/platforms", behind...).Must(t, 200).Get("platforms.0.base_url").Str)

	public := fixtures.New(t, with(func(o *mock.Options) { o.PublicURL = "https://dev.example.com/hooks/" }))
	assert.Equal(t, "https://dev.example.com/hooks", testkit.Do(t, "GET", public.URL+"/api/health", "", "Host: dev.example.com").Get("url").Str)
}

func TestAServerIsAPlainHandlerToo(t *testing.T) {
	t.Parallel()
	server, err := mock.New(mock.Options{Targets: "loopback"})
	require.NoError(t, err)
	defer server.Close()
	front := httptest.NewServer(server)
	defer front.Close()

	testkit.Do(t, "POST", front.URL+"/catch/b?x=1", "hello", "X-One: 1").Must(t, 200)
	raw := testkit.Do(t, "GET", front.URL+"/api/requests/latest/raw", "").Body
	assert.Regexp(t, `(?s)^POST /catch/b\?x=1 HTTP/1.1\r\nHost: .*\r\nX-One: 1\r\n\r\nhello$`, raw)
}

func TestAProxyThatRewritesHostIsToldTheFlag(t *testing.T) {
	const advice = "--allow-host editor.example:8443"
	log, err := os.Create(filepath.Join(t.TempDir(), "log"))
	require.NoError(t, err)
	defer log.Close()
	env := start(t, "acme", with(func(o *mock.Options) { o.Logger = slog.New(slog.NewTextHandler(log, nil)) }))

	assert.Contains(t, env.Control.Get("/stream", "Origin: https://editor.example:8443").Must(t, 403).Body, advice)
	asked := env.Control.Get("/stream", "Sec-Fetch-Site: same-origin", "X-Tillhook-Origin: https://editor.example:8443")
	assert.Contains(t, asked.Must(t, 403).Body, advice)
	logged, _ := os.ReadFile(log.Name())
	assert.Equal(t, 1, strings.Count(string(logged), advice))

	env.Control.Get("/health", "Origin: https://elsewhere.example", "X-Tillhook-Origin: "+env.Server.URL).Must(t, 403)
	env.Control.Get("/health", "Sec-Fetch-Site: cross-site", "X-Tillhook-Origin: "+env.Server.URL).Must(t, 403)
}
