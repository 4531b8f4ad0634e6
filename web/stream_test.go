package web_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/gorilla/websocket"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"go.uber.org/goleak"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/testkit"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

type viewer struct {
	*testing.T
	conn *websocket.Conn
}

func dial(t *testing.T, server *fixtures.Server, query string, header http.Header) (viewer, int) {
	conn, response, err := new(websocket.Dialer).Dial("ws"+strings.TrimPrefix(server.URL, "http")+"/api/stream"+query, header)
	require.NotNil(t, response, err)
	defer response.Body.Close()
	if conn != nil {
		t.Cleanup(func() { _ = conn.Close() })
		require.NoError(t, conn.SetReadDeadline(time.Now().Add(testkit.Patience)))
	}
	return viewer{t, conn}, response.StatusCode
}

func watch(t *testing.T, server *fixtures.Server, query string) viewer {
	v, _ := dial(t, server, query, nil)
	v.next(api.Hello)
	return v
}

// next returns the next message that is no tick, which must be of this type.
func (v viewer) next(want string) api.Message {
	v.Helper()
	for {
		var m api.Message
		require.NoError(v, v.conn.ReadJSON(&m))
		if m.Type != api.Tick || want == api.Tick {
			require.Equal(v, want, m.Type)
			return m
		}
	}
}

func TestTheStreamFollowsTheTimeline(t *testing.T) {
	t.Parallel()
	server := fixtures.New(t)
	testkit.Do(t, "POST", server.BinURL("b")+"/before", "")
	v := watch(t, server, "?bin=b")

	testkit.Do(t, "POST", server.BinURL("other"), "")
	testkit.Do(t, "POST", server.BinURL("b")+"/after", "")
	added := v.next(api.Added)
	require.Len(t, added.Rows, 1)
	assert.Equal(t, "/catch/b/after", added.Rows[0].Target)

	server.Call("PATCH", "/api/requests/3", api.Pin{Pinned: new(true)}, nil)
	assert.True(t, v.next(api.Updated).Rows[0].Pinned)
	server.Call("DELETE", "/api/requests/1", nil, nil)
	v.next(api.Refresh)

	server.Advance(48 * time.Hour)
	for v.next(api.Tick).Now.Before(time.Now().Add(47 * time.Hour)) {
		t.Log("a tick from before the advance")
	}
}

func TestAViewerResumesWithoutGapOrRepeat(t *testing.T) {
	t.Parallel()
	server := fixtures.New(t)
	for range 5 {
		testkit.Do(t, "POST", server.BinURL("b"), "")
	}
	added := watch(t, server, "?after=2").next(api.Added)
	require.Len(t, added.Rows, 3)
	assert.Equal(t, []int64{3, 5, 5}, []int64{added.Rows[0].ID, added.Rows[2].ID, added.LastID})
}

func TestAViewerThatFallsBehindIsToldWhatItMissed(t *testing.T) {
	t.Parallel()
	server := fixtures.New(t)
	v := watch(t, server, "")
	const flood = 6000
	entries := strings.Repeat(`{"request":{"method":"GET","url":"http://localhost/catch/b"}},`, flood)
	testkit.Do(t, "POST", server.URL+"/api/har", fmt.Sprintf(`{"log":{"entries":[%s]}}`, strings.TrimSuffix(entries, ","))).Must(t, 201)

	skipped, added := v.next(api.Skipped), v.next(api.Added)
	assert.Equal(t, flood, skipped.Count+len(added.Rows))
	assert.EqualValues(t, flood, added.Rows[len(added.Rows)-1].ID)
}

func TestAViewerThatStopsReadingHoldsNothingUp(t *testing.T) {
	t.Parallel()
	server := fixtures.New(t)
	watch(t, server, "") // and never reads again
	live := watch(t, server, "?bin=last")
	for range 150 { // 30 MB of rows, far more than a socket's buffers hold
		testkit.Do(t, "GET", server.BinURL("b")+"/"+strings.Repeat("x", 200_000), "").Must(t, 200)
	}
	testkit.Do(t, "GET", server.BinURL("last"), "")
	assert.EqualValues(t, 151, live.next(api.Added).Rows[0].ID)
}

func TestWhoMayWatch(t *testing.T) {
	t.Parallel()
	server := fixtures.New(t)
	status := func(query string, header http.Header) int {
		_, status := dial(t, server, query, header)
		return status
	}
	assert.Equal(t, 403, status("", http.Header{"Origin": {"https://elsewhere.example"}}))
	assert.Equal(t, 400, status("?q=stauts:1", nil))
	for range 128 {
		require.Equal(t, 101, status("", http.Header{"Origin": {server.URL}}))
	}
	assert.Equal(t, 429, status("", nil))
}

func TestThePageIsServedUnderAStrictPolicy(t *testing.T) {
	t.Parallel()
	server := fixtures.New(t)
	page := testkit.Do(t, "GET", server.URL+"/", "").Must(t, 200)
	assert.Contains(t, page.Body, "<title>Tillhook")
	assert.Contains(t, page.Header.Get("Content-Security-Policy"), "default-src 'none'")
	assert.NotContains(t, page.Header.Get("Content-Security-Policy"), "unsafe")
	assert.Contains(t, testkit.Do(t, "GET", server.URL+"/centri/x", "").Must(t, 404).Hint(), `did you mean "/centry/"`)
	assert.Contains(t, testkit.Do(t, "GET", server.URL+"/v1/123456/webhooks", "").Must(t, 404).Hint(), "did you mean /tiendanube/v1/123456/webhooks?")
}
