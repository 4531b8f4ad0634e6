package mock_test

import (
	"crypto/x509"
	"encoding/pem"
	"net/url"
	"strings"
	"testing"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// caughtCAs returns the certificates that a bundle would get now for the caught hosts.
func caughtCAs(t *testing.T, server string) (all []*x509.Certificate) {
	text := testkit.Do(t, "GET", server+"/api/catch", "").Must(t, 200).Get("ca").Str
	for block, rest := pem.Decode([]byte(text)); block != nil; block, rest = pem.Decode(rest) {
		certificate, err := x509.ParseCertificate(block.Bytes)
		require.NoError(t, err)
		all = append(all, certificate)
	}
	return all
}

// holdHosts catches hosts as a command does. Its end returns the outside hosts that it was told of.
func holdHosts(t *testing.T, server string, hosts ...string) (end func() []string) {
	address := "ws" + strings.TrimPrefix(server, "http") + "/api/catch/hold?" + url.Values{"host": hosts}.Encode()
	conn, response, err := new(websocket.Dialer).Dial(address, nil)
	require.NoError(t, err)
	defer response.Body.Close()
	t.Cleanup(func() { _ = conn.Close() })
	return func() (outside []string) {
		require.NoError(t, conn.WriteMessage(websocket.TextMessage, nil))
		for message := (struct{ Host string }{}); conn.ReadJSON(&message) == nil; {
			outside = append(outside, message.Host)
		}
		return outside
	}
}

func TestACaughtHostsRequestsLandInItsBin(t *testing.T) {
	env := start(t, "acme", fixtures.WithCatch("api.mailer.example", "*.push.example"))
	get := proxied(t, env.Server.URL, caughtCAs(t, env.Server.URL)...)
	ids := map[string]bool{}
	for address, want := range map[string]string{
		"https://api.mailer.example/v1/send?to=1": `["api.mailer.example",true]`,
		"http://API.mailer.example:8080/catch/x":  `["api.mailer.example"]`,
		"https://eu.push.example/api/reset":       `["eu.push.example",true]`,
	} {
		reply, err := get(address)
		require.NoError(t, err)
		assert.Equal(t, "application/json", reply.Must(t, 200).Header.Get("Content-Type"))
		require.NotEmpty(t, reply.Get("id").Str)
		ids[reply.Get("id").Str] = true
		assert.Equal(t, want, env.Control.Get("/requests/latest").Get("[bin,tls]").Raw)
	}
	assert.Len(t, ids, 3)

	env.Server.SetReplies("api.mailer.example", fixtures.Reply{Status: 429}, fixtures.Reply{Delay: 1})
	reply, err := get("https://api.mailer.example/")
	require.NoError(t, err)
	reply.Must(t, 429)
	reply, err = get("https://api.mailer.example/")
	require.NoError(t, err)
	assert.NotEmpty(t, reply.Get("id").Str, "a reply that is only a delay")

	_, err = get("https://push.example/")
	require.ErrorContains(t, err, "Forbidden")
	_, err = proxied(t, env.Server.URL)("https://api.mailer.example/")
	require.ErrorContains(t, err, "unknown authority", "the stored CA does not vouch for it")
	smuggled, err := get("https://api.mailer.example/api/requests", "localhost")
	require.NoError(t, err)
	smuggled.Must(t, 421)
}

func TestEachHoldKeepsItsHostsWhileOthersComeAndGo(t *testing.T) {
	t.Parallel()
	server, control := open(t, mock.Options{NoTunnel: true, DataDir: t.TempDir()})
	stored := control.Get("/ca.pem").Body
	endFirst := holdHosts(t, server.URL(), "*.mailer.example")
	firstCAs := caughtCAs(t, server.URL())
	endSecond := holdHosts(t, server.URL(), "api.mailer.example", "tax.example")
	secondCAs := caughtCAs(t, server.URL())
	reach := func(host string, bundle []*x509.Certificate) error {
		_, err := proxied(t, server.URL(), bundle...)("https://" + host)
		return err
	}
	testkit.Do(t, "POST", server.URL()+"/api/reset", "").Must(t, 200)
	require.NoError(t, reach("api.mailer.example", firstCAs))
	require.NoError(t, reach("api.mailer.example", secondCAs))
	require.NoError(t, reach("tax.example", secondCAs))
	assert.Equal(t, stored, control.Get("/ca.pem").Body)

	assert.Empty(t, endFirst())
	require.NoError(t, reach("api.mailer.example", secondCAs))
	require.ErrorContains(t, reach("eu.mailer.example", firstCAs), "Forbidden")
	assert.Equal(t, []string{"eu.mailer.example"}, endSecond())
	assert.JSONEq(t, `{"hosts": [], "ca": ""}`, control.Get("/catch").Body)

	holdHosts(t, server.URL(), "tax.example")
	require.NoError(t, server.Close(), "it does not wait for a hold")
}

func TestSomeHostsCannotBeCaught(t *testing.T) {
	t.Parallel()
	_, control := open(t, mock.Options{AllowHosts: []string{"hooks.example:8443"}})
	for host, reason := range map[string]string{
		"localhost":              "is a loopback name",
		"*.localhost":            "is a loopback name",
		"App.Localhost.":         "is a loopback name",
		"192.0.2.1":              "is an IP address",
		"127.1":                  "is an IP address",
		"[::1]":                  "is an IP address",
		"API.qvo.cl":             "is a host of the platform QVO",
		"*.cl":                   "covers api.qvo.cl",
		"hooks.example":          "is a name of this server",
		"host.docker.internal":   "name for this machine",
		"https://mailer.example": "no scheme, port or path",
		"mailer.example:443":     "no scheme, port or path",
		"api.*.example":          "wants a host name",
		"*":                      "wants a host name",
		"":                       "wants a host name",
	} {
		_, err := mock.New(mock.Options{Catch: []string{host}, AllowHosts: []string{"hooks.example:8443"}})
		require.ErrorContains(t, err, reason, host)
		assert.Contains(t, control.Get("/catch/hold?host="+url.QueryEscape(host)).Must(t, 400).Body, reason)
	}
	err := new(mock.Options).Load(write(t, t.TempDir(), "tillhook.yaml", "seed: 1\ncatch: [api.qvo.cl]\n"))
	require.ErrorContains(t, err, "tillhook.yaml:2")
}
