package catcher_test

import (
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"
	"pgregory.net/rapid"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestMain(m *testing.M) {
	testkit.Quick()
	goleak.VerifyTestMain(m)
}

func start(t *testing.T, options ...fixtures.Option) (*fixtures.Server, testkit.Client) {
	t.Parallel()
	server := fixtures.New(t, append(options, fixtures.WithPatience(testkit.Patience))...)
	return server, testkit.Client{T: t, Base: server.URL + "/api"}
}

func post(target, headers, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: localhost\r\n%sContent-Length: %d\r\n\r\n%s", target, headers, len(body), body)
}

const chunked = "PUT /catch/b/c HTTP/1.1\r\nhost: localhost\r\nTransfer-Encoding: chunked\r\nTrailer: X-Sum\r\n\r\n" +
	"03\r\nabc\r\nA;note=1\r\n\r\n\r\n0\r\n\r\nx\r\n0\r\nX-Sum: 7\r\n\r\n"

func TestARequestIsKeptAsItWasSent(t *testing.T) {
	server, api := start(t)
	body := "{ \"n\":\r\n 2 }\x00\xff"
	sent := post("/catch/b/x?a=1&a=%zz", "SHOP-TOKEN: a\r\naccept:*/*  \r\nshop-token: b\r\nEmpty:\r\nPragma: no-cache\r\n", body)

	reply := testkit.Dial(t, server.URL).Send(sent).Reply()
	assert.Equal(t, "200 request caught", fmt.Sprint(reply.Status, " ", reply.Body))

	caught := api.Get("/requests/latest")
	assert.JSONEq(t, `[{"name":"Host","value":"localhost"},{"name":"SHOP-TOKEN","value":"a"},{"name":"accept","value":"*/*"},
		{"name":"shop-token","value":"b"},{"name":"Empty","value":""},{"name":"Pragma","value":"no-cache"},{"name":"Content-Length","value":"14"}]`, caught.Get("headers").Raw)
	assert.Equal(t, `["b","POST","/catch/b/x?a=1&a=%zz",14,"length"]`, caught.Get("[bin,method,target,size,framing]").Raw)
	download := api.Get("/requests/1/body")
	assert.Equal(t, body, download.Body)
	assert.Contains(t, download.Header.Get("Content-Disposition"), "attachment")
	assert.Equal(t, sent, api.Get("/requests/1/raw").Body)
}

func TestTargetsAreNotCleanedUp(t *testing.T) {
	server, api := start(t)
	socket := testkit.Dial(t, server.URL)
	for _, target := range []string{"/catch/b", "/catch/b/", "/catch/b?", "/catch/b/x%2Fy", "/catch/b//x", "/catch/b/../x", "/catch/b/../../api/reset", "/catch/b/ñ", server.URL + "/catch/b/absolute"} {
		socket.Send("PURGE "+target+" HTTP/1.1\r\nHost: any.example\r\n\r\n").Reply().Must(t, 200)
		assert.Equal(t, target, api.Get("/requests?bin=b").Get("requests.0.target").Str)
	}
}

func TestABinHasAHostName(t *testing.T) {
	server, api := start(t)
	testkit.Do(t, "POST", server.URL+"/api/reset", "x", "Host: Orders.localhost:4665").Must(t, 200)
	assert.Equal(t, `["orders","/api/reset"]`, api.Get("/requests/latest").Get("[bin,target]").Raw)
}

func TestChunksAndTrailersAreKept(t *testing.T) {
	server, api := start(t)
	testkit.Dial(t, server.URL).Send(chunked).Reply().Must(t, 200)

	assert.Equal(t, "abc\r\n\r\n0\r\n\r\nx", api.Get("/requests/1/body").Body)
	assert.Equal(t, `["chunked",["03","A;note=1","0"],[{"name":"X-Sum","value":"7"}]]`, api.Get("/requests/1").Get("[framing,chunks,trailers]").Raw)
	assert.Equal(t, chunked, api.Get("/requests/1/raw").Body)
}

// However requests are packed into one connection, each keeps its own head: also after a body that
// looks like a head, and after a request that was not for a bin and whose body nobody read.
func TestKeptAliveConnections(t *testing.T) {
	server, api := start(t)
	const decoy = "POST /catch/decoy HTTP/1.1\r\nX-Decoy: 1\r\n\r\n"
	requests := []string{
		chunked, post("/catch/b", "x-one: 1\r\n", decoy), post("/catch/b", "X-TWO: 2\r\n", strings.Repeat("z", 9000)),
		"GET /catch/b/bare HTTP/1.1\nHost: localhost\nFolded: a\n b\n\n", post("/nowhere", "", decoy), post("/api/health", "", decoy),
	}
	rapid.Check(t, func(run *rapid.T) {
		api.Do("DELETE", "/requests", "").Must(run, 200)
		sequence := rapid.SliceOfN(rapid.SampledFrom(requests), 1, 8).Draw(run, "requests")
		socket := testkit.Dial(t, server.URL)
		for rest := strings.Join(sequence, ""); rest != ""; {
			n := rapid.IntRange(1, len(rest)).Draw(run, "packet")
			socket.Send(rest[:n])
			rest = rest[n:]
		}
		var want, got []string
		for _, request := range sequence {
			if socket.Reply().Body == "request caught" {
				want = append(want, request)
			}
		}
		for _, id := range api.Get("/requests").Get("requests.@reverse.#.id").Array() {
			got = append(got, api.Get("/requests/"+id.Raw+"/raw").Body)
		}
		assert.Equal(run, want, got)
	})
}

func TestExpectContinue(t *testing.T) {
	server, api := start(t)
	socket := testkit.Dial(t, server.URL).Send("POST /catch/b HTTP/1.1\r\nHost: localhost\r\nExpect: 100-continue\r\nContent-Length: 2\r\n\r\n")
	socket.Reply().Must(t, 100)
	socket.Send("ok").Reply().Must(t, 200)
	assert.Equal(t, "ok", api.Get("/requests/1/body").Body)
	assert.Equal(t, "Expect", api.Get("/requests/1").Get("headers.1.name").Str)
}

func TestWhatCannotBeReadStillLeavesARow(t *testing.T) {
	server, api := start(t, fixtures.WithOptions(func(o *mock.Options) { o.MaxBody = 1024 }))
	large := strings.Repeat("x", 1025)
	for name, c := range map[string]struct {
		raw, hint string
		status    int
	}{
		"too large":          {post("/catch/b", "", large), "limit of 1.0 KiB", 413},
		"too large, chunked": {"POST /catch/b HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n401\r\n" + large + "\r\n0\r\n\r\n", "--max-body", 413},
		"broken chunk":       {"POST /catch/b HTTP/1.1\r\nHost: x\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\nzz\r\n", "broke off after 2 bytes", 400},
		"cut short":          {"POST /catch/b HTTP/1.1\r\nHost: x\r\nContent-Length: 9\r\n\r\nabc", "broke off after 3 bytes", 400},
		"bad escape":         {"GET /catch/b/100% HTTP/1.1\r\nHost: x\r\n\r\n", `the bad escape "%"; a percent sign is written %25`, 400},
		"space":              {"GET /catch/b/a b HTTP/1.1\r\nHost: x\r\n\r\n", "the URL has a space", 400},
		"no host":            {"GET /catch/b HTTP/1.1\r\n\r\n", "missing required Host header", 400},
		"huge header":        {"GET /catch/b HTTP/1.1\r\nHost: x\r\nBig: " + strings.Repeat("y", 270_000) + "\r\n\r\n", "Header Fields Too Large", 431},
	} {
		socket := testkit.Dial(t, server.URL).Send(c.raw)
		require.NoError(t, socket.Conn.(*net.TCPConn).CloseWrite())
		assert.Equal(t, c.status, socket.Reply().Status, name)
		row := api.Get("/requests/latest")
		assert.EqualValues(t, c.status, row.Get("status").Int(), name)
		assert.Contains(t, row.Get("hint").Str, c.hint, name)
		api.Post("/requests/latest/replay", `{"to":"/catch/again"}`).Must(t, 409)
	}
	testkit.Do(t, "POST", server.BinURL("b"), large[1:]).Must(t, 200)
}

func TestBrowsersMayPostToABin(t *testing.T) {
	server, api := start(t)
	server.SetReplies("b", fixtures.Reply{Status: 500}, fixtures.Reply{Status: 202})
	asking := []string{"Origin: https://shop.example", "Access-Control-Request-Method: PUT", "Access-Control-Request-Headers: x-token"}

	preflight := testkit.Do(t, "OPTIONS", server.BinURL("b"), "", asking...).Must(t, 200)
	assert.Equal(t, "https://shop.example", preflight.Header.Get("Access-Control-Allow-Origin"))
	assert.Equal(t, "PUT", preflight.Header.Get("Access-Control-Allow-Methods"))
	assert.Equal(t, "x-token", preflight.Header.Get("Access-Control-Allow-Headers"))
	actual := testkit.Do(t, "PUT", server.BinURL("b"), "", asking[0]).Must(t, 500)
	assert.Equal(t, "https://shop.example", actual.Header.Get("Access-Control-Allow-Origin"))

	refused := api.Do("OPTIONS", "/reset", "", asking...).Must(t, 403)
	assert.Empty(t, refused.Header.Get("Access-Control-Allow-Origin"))
}

func TestAPageMayReadABinsOwnHeaders(t *testing.T) {
	server, api := start(t)
	api.Do("PUT", "/bins/b", `{"replies":[{"headers":[{"name":"X-Order","value":"7"},{"name":"Retry-After","value":"1"}]}]}`).Must(t, 200)
	reply := testkit.Do(t, "GET", server.BinURL("b"), "", "Origin: https://shop.example")
	assert.Equal(t, "X-Order, Retry-After", reply.Header.Get("Access-Control-Expose-Headers"))
}

func TestABinNeedsAName(t *testing.T) {
	server, _ := start(t)
	for _, path := range []string{"/catch", "/catch/", "/catch/?a=1", "/catch//x"} {
		assert.Contains(t, testkit.Do(t, "POST", server.URL+path, "").Must(t, 404).Hint(), "a bin's name must follow /catch/", path)
	}
}

func TestAClientThatSpeaksOnlyHTTP2IsCaught(t *testing.T) {
	server, api := start(t)
	roots := x509.NewCertPool()
	roots.AppendCertsFromPEM([]byte(api.Get("/ca.pem").Body))
	transport := &http.Transport{Protocols: new(http.Protocols), TLSClientConfig: &tls.Config{RootCAs: roots}}
	transport.Protocols.SetHTTP2(true)
	transport.Protocols.SetUnencryptedHTTP2(true)
	defer transport.CloseIdleConnections()
	app := testkit.NewReceiver(t)
	api.Do("PUT", "/bins/b", `{"forward":"`+app.URL+`","replies":[{"status":202,"headers":[{"name":"X-Own","value":"1"}]}]}`).Must(t, 200)

	for _, scheme := range []string{"http", "https"} {
		transport.CloseIdleConnections() // or both schemes share one
		url := scheme + strings.TrimPrefix(server.BinURL("b"), "http") + "/x?a=1"
		unsized := io.MultiReader(strings.NewReader("{ }"))
		reply, err := (&http.Client{Transport: transport}).Post(url, "application/json", unsized)
		require.NoError(t, err)
		require.NoError(t, reply.Body.Close())
		assert.Equal(t, "202 Accepted 1", reply.Status+" "+reply.Header.Get("X-Own"))

		row := api.Get("/requests/latest")
		assert.Equal(t, `["HTTP/2.0","/catch/b/x?a=1",3]`, row.Get("[proto,target,size]").Raw)
		assert.Equal(t, "application/json", row.Get(`headers.#(name=="content-type").value`).Str)
		assert.Equal(t, scheme == "https", row.Get("tls").Bool())
		assert.Equal(t, "{ }", app.Next().Body)
	}
}
