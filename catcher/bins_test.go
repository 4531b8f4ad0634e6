package catcher_test

import (
	"fmt"
	"io"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestABinFailsTwiceThenSucceeds(t *testing.T) {
	server, api := start(t)
	api.Do("PUT", "/bins/b", `{"replies":[{"status":503,"body":"later","times":2},{"status":200}]}`).Must(t, 200)
	var got []string
	for range 4 {
		reply := testkit.Do(t, "POST", server.BinURL("b"), "")
		got = append(got, fmt.Sprint(reply.Status, reply.Body))
	}
	assert.Equal(t, []string{"503later", "503later", "200", "200"}, got)
	assert.Equal(t, `[503,"later"]`, api.Get("/requests/1").Get("[reply.status,reply.body]").Raw)
	assert.Equal(t, `["b",4]`, api.Get("/bins").Get("bins.0.[name,requests]").Raw)

	api.Do("DELETE", "/bins/b", "").Must(t, 200)
	assert.Equal(t, "request caught", testkit.Do(t, "POST", server.BinURL("b"), "").Body)
}

func TestAConfiguredReplyKeepsItsHeadersCaseAndOrder(t *testing.T) {
	server, api := start(t)
	api.Do("PUT", "/bins/b", `{"replies":[{"status":201,"body":"AAE=","base64":true,
		"headers":[{"name":"zeta","value":"1"},{"name":"SHOP-TOKEN","value":"a"},{"name":"zeta","value":"2"}]}]}`).Must(t, 200)
	raw, err := io.ReadAll(testkit.Dial(t, server.URL).Send(post("/catch/b", "", "x")))
	require.NoError(t, err)
	assert.Equal(t, "HTTP/1.1 201 Created\r\nzeta: 1\r\nSHOP-TOKEN: a\r\nzeta: 2\r\nConnection: close\r\nContent-Length: 2\r\n\r\n\x00\x01", string(raw))
}

func TestBadBinSettingsAreRefused(t *testing.T) {
	_, api := start(t)
	for settings, complaint := range map[string]string{
		`{"replies":[{"status":99}]}`:                                  "from 200 to 599",
		`{"replies":[{"delay":"11m"}]}`:                                "at most 10m",
		`{"replies":[{"delay":"soon"}]}`:                               "replies.0.delay",
		`{"replies":[{"stauts":500}]}`:                                 `did you mean "status"`,
		`{"replies":[{"headers":[{"name":"A","value":"x\r\nB: y"}]}]}`: "line break",
		`{"forward":"localhost:3000"}`:                                 "not an http or https URL",
	} {
		assert.Contains(t, api.Do("PUT", "/bins/b", settings).Must(t, 400).Get("error.message").Str, complaint)
	}
}

func TestADelayedRequestShowsOnArrivalAndResetDoesNotWait(t *testing.T) {
	server, api := start(t)
	server.SetReplies("slow", fixtures.Reply{Delay: 10 * time.Minute})
	socket := testkit.Dial(t, server.URL).Send(post("/catch/slow", "", "x"))

	assert.Zero(t, server.WaitRequest("bin:slow").Status)
	api.Post("/reset", "").Must(t, 200)
	socket.Reply().Must(t, 503)

	server.SetReplies("brief", fixtures.Reply{Status: 202, Delay: time.Millisecond})
	testkit.Do(t, "POST", server.BinURL("brief"), "").Must(t, 202)
	assert.Equal(t, 202, server.WaitRequest("bin:brief").Status)
}

func TestForwardingSendsTheSameBytes(t *testing.T) {
	server, api := start(t)
	app, seen := testkit.Tap(t)
	api.Do("PUT", "/bins/b", `{"forward":"`+app+`/hooks?from=bin"}`).Must(t, 200)
	host := strings.TrimPrefix(app, "http://")

	reply := testkit.Dial(t, server.URL).Send(post("/catch/b/a%2Fb?k=1", "SHOP-TOKEN: a\r\nb: 1\r\nSHOP-TOKEN: b\r\n", "k=1&v=x+y")).Reply()
	assert.Equal(t, "tapped", reply.Body, "the sender gets the app's reply")
	assert.Equal(t, "POST /hooks/a%2Fb?from=bin&k=1 HTTP/1.1\r\nHost: "+host+"\r\nSHOP-TOKEN: a\r\nb: 1\r\nSHOP-TOKEN: b\r\nContent-Length: 9\r\n\r\nk=1&v=x+y", testkit.Await(t, seen))
	assert.Equal(t, `[200,"tapped"]`, api.Get("/requests/1").Get("[forward.status,forward.body]").Raw)

	testkit.Dial(t, server.URL).Send(chunked).Reply()
	assert.Equal(t, strings.NewReplacer("/catch/b/c", "/hooks/c?from=bin", "localhost", host).Replace(chunked), testkit.Await(t, seen))
}

func TestAForwardThatFailsSaysWhy(t *testing.T) {
	server, api := start(t)
	api.Do("PUT", "/bins/b", `{"forward":"`+testkit.Refusing+`"}`)
	assert.Contains(t, testkit.Do(t, "POST", server.BinURL("b"), "").Must(t, 502).Hint(), "connection refused")

	api.Do("PUT", "/bins/b", `{"forward":"`+testkit.Refusing+`","replies":[{"status":204}]}`)
	testkit.Do(t, "POST", server.BinURL("b"), "").Must(t, 204)
	assert.Contains(t, api.Get("/requests/latest").Get("forward.error").Str, "127.0.0.1:1")
}

func TestAForwardedReplyIsWholeOrRefused(t *testing.T) {
	server, api := start(t, fixtures.WithOptions(func(o *mock.Options) { o.MaxBody = 2 << 20 }))
	app := testkit.Serve(t, func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, strings.Repeat("x", 2<<20)+r.URL.RawQuery)
	})
	api.Do("PUT", "/bins/b", `{"forward":"`+app+`"}`)
	assert.Len(t, testkit.Do(t, "GET", server.BinURL("b"), "").Must(t, 200).Body, 2<<20)
	assert.Contains(t, testkit.Do(t, "GET", server.BinURL("b")+"?y", "").Must(t, 502).Hint(), "--max-body")
}

func TestABinThatForwardsToItselfStops(t *testing.T) {
	server, api := start(t)
	api.Do("PUT", "/bins/b", `{"forward":"/catch/b"}`)
	assert.Contains(t, testkit.Do(t, "POST", server.BinURL("b"), "x").Must(t, http.StatusLoopDetected).Hint(), "loop")
	assert.EqualValues(t, 5, api.Get("/requests").Get("total").Int())
}
