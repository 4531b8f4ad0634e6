package mock_test

import (
	"net/http"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestMain(m *testing.M) {
	testkit.Quick()
	goleak.VerifyTestMain(m)
}

// start returns a platform's default shop on a server of its own. Most tests here are about what
// all platforms share, so they use the toy one, whose events have no knock-on effects.
func start(t *testing.T, platform string, options ...fixtures.Option) platformtest.Env {
	t.Parallel()
	return platformtest.New(t, platform, append(options, withAcme)...)
}

func with(change func(*mock.Options)) fixtures.Option { return fixtures.WithOptions(change) }

// open starts a server that the test may close and start again, and returns its control API.
func open(t *testing.T, options mock.Options) (*mock.Server, testkit.Client) {
	t.Helper()
	options.Addr, options.Targets = "127.0.0.1:0", "loopback"
	server, err := mock.New(options)
	require.NoError(t, err)
	t.Cleanup(func() { require.NoError(t, server.Close()) })
	return server, testkit.Client{T: t, Base: server.URL() + "/api", KeepAlive: true}
}

func write(t *testing.T, dir, name, content string) string {
	path := filepath.Join(dir, name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// hanging is a receiver that reports each request and never answers.
func hanging(t *testing.T) (url string, arrived <-chan testkit.Received) {
	requests := make(chan testkit.Received, 1000)
	return testkit.Serve(t, func(_ http.ResponseWriter, r *http.Request) {
		requests <- testkit.Read(r)
		<-r.Context().Done()
	}), requests
}

func ticketIDs(requests []testkit.Received) (ids []int64) {
	for _, r := range requests {
		ids = append(ids, r.Get("ticket.id").Int())
	}
	return ids
}
