// Package testkit is what the project's tests share: a plain HTTP client, and a receiver that
// records what it gets.
package testkit

import (
	"io"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/memnet"
)

// A test's heap is so small that the collector would otherwise take a fifth of its time.
func init() { debug.SetGCPercent(400) }

// A server that closes ends its connections in this pool.
var keptAlive = &http.Transport{DisableCompression: true}

// T is a test, or a property test's run.
type T interface {
	require.TestingT
	Helper()
}

// Response is a reply that has been read.
type Response struct {
	Status int
	Header http.Header
	Body   string
}

// Get returns the value at a gjson path in the body.
func (r Response) Get(path string) gjson.Result { return gjson.Get(r.Body, path) }

// Hint returns Tillhook's advice.
func (r Response) Hint() string { return r.Header.Get("X-Tillhook-Hint") }

// Must fails the test unless the reply has this status.
func (r Response) Must(t T, status int) Response {
	t.Helper()
	require.Equal(t, status, r.Status, "body: %s\nhint: %s", r.Body, r.Hint())
	return r
}

// Do makes a request and follows no redirect. A body is labelled as JSON. Headers are written
// "Name: value"; "Name:" alone removes one.
func Do(t T, method, url, body string, headers ...string) Response {
	t.Helper()
	return Client{T: t}.Do(method, url, body, headers...)
}

// Try is Do for a request that may fail, or that is made outside the test's goroutine.
func Try(method, url, body string, headers ...string) (Response, error) {
	return Client{}.Try(method, url, body, headers...)
}

// Client calls paths under a base URL with the same headers each time.
type Client struct {
	T       T
	Base    string
	Headers []string
	Network *memnet.Network // nil for real sockets
	// KeepAlive shares real connections between requests, which suits a sweep of many calls.
	KeepAlive bool
}

// Do is the package's Do. The headers given here win over the client's.
func (c Client) Do(method, path, body string, headers ...string) Response {
	c.T.Helper()
	response, err := c.Try(method, path, body, headers...)
	require.NoError(c.T, err)
	return response
}

// Try is the package's Try.
func (c Client) Try(method, path, body string, headers ...string) (Response, error) {
	request, err := http.NewRequest(method, c.Base+path, strings.NewReader(body))
	if err != nil {
		return Response{}, err
	}
	if body != "" {
		request.Header.Set("Content-Type", "application/json")
	}
	for _, line := range slices.Concat(c.Headers, headers) {
		name, value, _ := strings.Cut(line, ":")
		switch value = strings.TrimSpace(value); {
		case name == "Host":
			request.Host = value
		case value == "":
			request.Header[http.CanonicalHeaderKey(name)] = nil
		default:
			request.Header.Set(name, value)
		}
	}
	transport := &http.Transport{DisableKeepAlives: true, DisableCompression: true}
	if c.Network != nil {
		transport.DialContext = c.Network.Dial
	} else if c.KeepAlive {
		transport = keptAlive
	}
	response, err := (&http.Client{
		Transport:     transport,
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Timeout:       3 * time.Minute,
	}).Do(request)
	if err != nil {
		return Response{}, err
	}
	defer response.Body.Close()
	read, err := io.ReadAll(response.Body)
	return Response{response.StatusCode, response.Header, string(read)}, err
}

// Get is Do without a body.
func (c Client) Get(path string, headers ...string) Response {
	c.T.Helper()
	return c.Do(http.MethodGet, path, "", headers...)
}

// Post is Do with that method.
func (c Client) Post(path, body string, headers ...string) Response {
	c.T.Helper()
	return c.Do(http.MethodPost, path, body, headers...)
}

// Keys returns an object's keys in the order written.
func Keys(object gjson.Result) (keys []string) {
	object.ForEach(func(key, _ gjson.Result) bool {
		keys = append(keys, key.Str)
		return true
	})
	return keys
}

// Texts returns a list's elements as strings.
func Texts(list gjson.Result) []string {
	all := []string{}
	for _, element := range list.Array() {
		all = append(all, element.String())
	}
	return all
}
