package mock_test

import (
	"bytes"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// proxied makes requests as an SDK does that has been given the server as its proxy, and its CA.
func proxied(t *testing.T, server string, more ...*x509.Certificate) func(url string, headers ...string) (testkit.Response, error) {
	roots := x509.NewCertPool()
	require.True(t, roots.AppendCertsFromPEM([]byte(testkit.Do(t, "GET", server+"/api/ca.pem", "").Body)))
	for _, c := range more {
		roots.AddCert(c)
	}
	proxy, _ := url.Parse(server)
	transport := &http.Transport{Proxy: http.ProxyURL(proxy), TLSClientConfig: &tls.Config{RootCAs: roots}}
	t.Cleanup(transport.CloseIdleConnections)
	return func(url string, host ...string) (testkit.Response, error) {
		request, _ := http.NewRequest("GET", url, nil)
		request.Host, request.Header["authorization"] = strings.Join(host, ""), []string{"Bearer dev-token"}
		response, err := transport.RoundTrip(request)
		if err != nil {
			return testkit.Response{}, err
		}
		defer response.Body.Close()
		body, err := io.ReadAll(response.Body)
		return testkit.Response{Status: response.StatusCode, Header: response.Header, Body: string(body)}, err
	}
}

var tunnelling = with(func(o *mock.Options) { o.NoTunnel = false })

func TestAPlatformsRealHostIsServedThroughTheProxy(t *testing.T) {
	env := start(t, "tiendanube")
	env.Shop.Fill(3, 0)
	get := proxied(t, env.Server.URL)
	for _, origin := range []string{"https://api.tiendanube.com", "https://api.nuvemshop.com.br", "https://www.nuvemshop.com", "http://api.tiendanube.com"} {
		reply, err := get(origin + "/v1/123456/products?per_page=1")
		require.NoError(t, err)
		assert.Contains(t, reply.Must(t, 200).Header.Get("Link"), "<"+strings.Replace(origin, "http:", "https:", 1)+"/v1/123456/products?")
	}
	first := env.Control.Get("/requests/1")
	assert.True(t, first.Get("tls").Bool())
	assert.Contains(t, first.Get("headers.#.name").Raw, `"authorization"`, "heads are exact inside a tunnel too")

	smuggled, err := get("https://api.tiendanube.com/api/requests", "localhost")
	require.NoError(t, err)
	smuggled.Must(t, http.StatusMisdirectedRequest)
}

func TestOtherHostsAreTunnelledUntouched(t *testing.T) {
	env := start(t, "acme", tunnelling)
	echo := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		_, _ = io.WriteString(w, r.RequestURI+r.Header.Get("X-Forwarded-For"))
	})
	secure := httptest.NewTLSServer(echo)
	defer secure.Close()
	get := proxied(t, env.Server.URL, secure.Certificate())
	for _, origin := range []string{secure.URL, testkit.Serve(t, echo)} {
		reply, err := get(origin + "/catch/b?a=1;2")
		require.NoError(t, err)
		assert.Equal(t, "/catch/b?a=1;2", reply.Body)
	}
	assert.Zero(t, env.Control.Get("/requests?kind=all").Get("total").Int(), "and not recorded")
}

func TestTheProxyIsNoWayRoundAnything(t *testing.T) {
	env, far := start(t, "acme", tunnelling), testkit.NewReceiver(t)
	connect := func(server, target string) *testkit.Socket {
		target = strings.TrimPrefix(target, "http://")
		return testkit.Dial(t, server).Send("CONNECT " + target + " HTTP/1.1\r\nHost: " + target + "\r\n\r\n")
	}

	loop := connect(env.Server.URL, env.Server.URL).Send("POST /api/reset HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n")
	through, err := io.ReadAll(loop)
	require.NoError(t, err)
	assert.Regexp(t, "^HTTP/1.1 200 Connection established\r\n\r\nHTTP/1.1 403", string(through))

	hermetic := fixtures.New(t)
	assert.Contains(t, connect(hermetic.URL, far.URL).Reply().Must(t, 403).Hint(), "--no-tunnel")
	testkit.Dial(t, hermetic.URL).Send("GET "+far.URL+"/ HTTP/1.1\r\nHost: x\r\n\r\n").Reply().Must(t, 403)

	// A client on another machine, as the handler sees one.
	server, _ := open(t, mock.Options{})
	for _, target := range []string{"GET " + far.URL + "/", "CONNECT " + strings.TrimPrefix(far.URL, "http://")} {
		method, target, _ := strings.Cut(target, " ")
		request, recorder := httptest.NewRequest(method, target, nil), httptest.NewRecorder()
		request.RemoteAddr = "192.0.2.1:50000"
		server.ServeHTTP(recorder, request)
		assert.Equal(t, 403, recorder.Code)
	}
	assert.Empty(t, far.Drain())
}

func TestTheCAIsPrivateLastingAndConstrained(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server, control := open(t, mock.Options{DataDir: dir})
	file := filepath.Join(dir, "ca-private.pem")
	assert.NoFileExists(t, file, "it is made on first use")
	public := control.Get("/ca.pem").Body
	assert.NotContains(t, public, "PRIVATE")
	info, err := os.Stat(file)
	require.NoError(t, err)
	assert.True(t, info.Mode().Perm() == 0o600 || runtime.GOOS == "windows")
	require.NoError(t, server.Close())
	_, control = open(t, mock.Options{DataDir: dir})
	assert.Equal(t, public, control.Get("/ca.pem").Body)

	// Even someone who has the key cannot vouch for another site.
	stolen, err := tls.LoadX509KeyPair(file, file)
	require.NoError(t, err)
	roots := x509.NewCertPool()
	roots.AddCert(stolen.Leaf)
	for name, allowed := range map[string]bool{"api.qvo.cl": true, "shop.localhost": true, "bank.example.com": false, "other.azurewebsites.net": false} {
		der, err := x509.CreateCertificate(rand.Reader, &x509.Certificate{DNSNames: []string{name}, NotAfter: stolen.Leaf.NotAfter}, stolen.Leaf, stolen.Leaf.PublicKey, stolen.PrivateKey)
		require.NoError(t, err)
		leaf, _ := x509.ParseCertificate(der)
		_, err = leaf.Verify(x509.VerifyOptions{Roots: roots, DNSName: name})
		assert.Equal(t, allowed, err == nil, "%s: %v", name, err)
	}
}

// logOfAStart starts a server on a data folder, stops it without a request, and returns its log.
func logOfAStart(t *testing.T, dir string) string {
	var log bytes.Buffer
	server, _ := open(t, mock.Options{DataDir: dir, Logger: slog.New(slog.NewTextHandler(&log, nil))})
	require.NoError(t, server.Close())
	return log.String()
}

func TestAnOutdatedCAIsReplacedAtTheStartWithAWarning(t *testing.T) {
	t.Parallel()
	for reason, outdate := range map[string]func(*x509.Certificate){
		"does not cover api.qvo.cl.": func(c *x509.Certificate) {
			c.PermittedDNSDomains = slices.DeleteFunc(c.PermittedDNSDomains, func(host string) bool { return host == "api.qvo.cl" })
		},
		"is valid only until 2020-01-02.": func(c *x509.Certificate) { c.NotAfter = time.Date(2020, 1, 2, 0, 0, 0, 0, time.UTC) },
	} {
		dir := t.TempDir()
		file := filepath.Join(dir, "ca-private.pem")
		server, control := open(t, mock.Options{DataDir: dir})
		control.Get("/ca.pem").Must(t, 200)
		require.NoError(t, server.Close())

		stored, err := tls.LoadX509KeyPair(file, file)
		require.NoError(t, err)
		outdate(stored.Leaf)
		der, err := x509.CreateCertificate(rand.Reader, stored.Leaf, stored.Leaf, stored.Leaf.PublicKey, stored.PrivateKey)
		require.NoError(t, err)
		key, err := x509.MarshalPKCS8PrivateKey(stored.PrivateKey)
		require.NoError(t, err)
		old := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}))
		write(t, dir, "ca-private.pem", old+string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))

		assert.Contains(t, logOfAStart(t, dir), `WARN msg="the local CA was replaced, because the old one `+reason+" Run tillhook env again")
		assert.Empty(t, logOfAStart(t, dir), "the new one is kept")

		server, control = open(t, mock.Options{DataDir: dir})
		assert.NotEqual(t, old, control.Get("/ca.pem").Body)
		reply, err := proxied(t, server.URL())("https://api.qvo.cl/plans")
		require.NoError(t, err)
		reply.Must(t, 200)
	}
}

func TestADamagedCAIsReportedAtTheStartAndKept(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	assert.Empty(t, logOfAStart(t, dir))
	file := write(t, dir, "ca-private.pem", "damaged")
	assert.Contains(t, logOfAStart(t, dir), "delete the file to have a new one made")
	content, err := os.ReadFile(file)
	require.NoError(t, err)
	assert.Equal(t, "damaged", string(content))
}

func TestTheCatcherSpeaksTLSOnTheSamePort(t *testing.T) {
	env := start(t, "acme")
	for _, origin := range []string{strings.Replace(env.Server.URL, "http:", "https:", 1) + "/catch/b", strings.Replace(env.Server.URL, "http://127.0.0.1", "https://b.localhost", 1)} {
		env.Shop.WaitDelivered(env.Shop.Trigger("ticket.sold", fixtures.To(origin)))
		assert.Equal(t, `["b",true,"ok"]`, env.Control.Get("/requests/latest").Get("[bin,tls,signature]").Raw)
	}
}

func TestAReceiversOwnCertificateCanBeTrusted(t *testing.T) {
	receiver := httptest.NewTLSServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	t.Cleanup(receiver.Close)
	file := write(t, t.TempDir(), "receiver.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: receiver.Certificate().Raw})))
	env := start(t, "acme", with(func(o *mock.Options) { o.Trust = []string{file} }))
	assert.Equal(t, 200, env.Shop.WaitAttempted(env.Shop.Trigger("ticket.sold", fixtures.To(receiver.URL))).Attempts[0].Status)

	_, err := mock.New(mock.Options{Trust: []string{"proxy_test.go"}})
	assert.ErrorContains(t, err, "holds no certificate")
}

// "tillhook run" closes its server as soon as the app has ended, and a refused certificate often ends an app.
func TestAHandshakeThatFailsWhileTheServerClosesIsReported(t *testing.T) {
	t.Parallel()
	var log bytes.Buffer
	server, _ := open(t, mock.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))})
	address, closed := strings.TrimPrefix(server.URL(), "http://"), make(chan error, 1)
	_, err := tls.Dial("tcp", address, &tls.Config{ServerName: "api.qvo.cl", InsecureSkipVerify: true, VerifyConnection: func(tls.ConnectionState) error {
		go func() { closed <- server.Close() }()
		for {
			conn, err := net.Dial("tcp", address)
			if err != nil {
				return errors.New("the certificate is not trusted")
			}
			_ = conn.Close()
		}
	}})
	require.Error(t, err)
	require.NoError(t, testkit.Await(t, closed))
	assert.Contains(t, log.String(), "a client gave up on TLS")
}
