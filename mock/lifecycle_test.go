package mock_test

import (
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

func TestEverythingSurvivesARestart(t *testing.T) {
	t.Parallel()
	options, app := mock.Options{DataDir: t.TempDir()}, testkit.NewReceiver(t)
	app.Status.Store(500)
	server, control := open(t, options)
	control.Post("/subscriptions", `{"platform":"centry","url":"`+app.URL+`"}`).Must(t, 201)
	control.Post("/events", `{"platform":"centry","event":"on_order_save"}`).Must(t, 201)
	control.Post("/clock/advance", `{"by":"7m"}`).Must(t, 200)
	control.Do("PUT", "/bins/b", `{"replies":[{"status":202}]}`)
	testkit.Do(t, "POST", server.URL()+"/catch/b", "kept").Must(t, 202)
	state := func() (all []string) {
		for _, path := range []string{"/subscriptions", "/events", "/deliveries", "/requests?kind=all", "/bins", "/records/centry/order"} {
			all = append(all, control.Get(path).Must(t, 200).Body)
		}
		return append(all, control.Get("/clock").Get("offset").Raw, control.Get("/health").Get("seed").Raw)
	}
	before := state()
	require.NoError(t, server.Close())

	_, control = open(t, options)
	assert.Equal(t, before, state())
	app.Status.Store(200)
	control.Post("/clock/advance", `{"by":"5m"}`)
	assert.Equal(t, `["delivered",[500,500,200]]`, control.Get("/deliveries/1").Get("[state,attempts.#.status]").Raw)
}

func TestAnAttemptCutOffByShutdownIsMadeAgain(t *testing.T) {
	t.Parallel()
	options := mock.Options{DataDir: t.TempDir()}
	stuck, arrived := hanging(t)
	server, control := open(t, options)
	control.Post("/events", `{"platform":"ventiapp","event":"orders/created","to":"`+stuck+`"}`).Must(t, 201)
	first := testkit.Await(t, arrived)
	require.NoError(t, server.Close())

	open(t, options)
	assert.Equal(t, first.Body, testkit.Await(t, arrived).Body, "although this platform makes only one attempt")
}

func TestResetReturnsToTheStateAfterStartUp(t *testing.T) {
	t.Parallel()
	stuck, arrived := hanging(t)
	server, control := open(t, load(t, write(t, t.TempDir(), "tillhook.yaml", "seed: 3\nsubscriptions: [{platform: qvo, url: '"+stuck+"'}]")))
	fire := func() string {
		defer func() { testkit.Await(t, arrived) }()
		return control.Post("/events", `{"platform":"qvo","event":"customer.created"}`).Get("events.0.[id,resource_id]").Raw
	}
	control.Post("/clock/advance", `{"by":"30d"}`)
	first := fire()
	control.Post("/accounts", `{"platform":"qvo"}`).Must(t, 201)
	control.Post("/subscriptions", `{"platform":"centry","url":"/catch/b"}`).Must(t, 201)
	control.Post("/faults", `{"platform":"qvo","type":"drop"}`).Must(t, 201)
	control.Do("PUT", "/bins/b", `{"replies":[{"status":500}]}`)

	control.Post("/reset", "").Must(t, 200)
	assert.Equal(t, `["qvo"]`, control.Get("/subscriptions").Get("subscriptions.#.platform").Raw)
	assert.Zero(t, control.Get("/requests?kind=all").Get("total").Int())
	assert.EqualValues(t, 1, control.Get("/accounts?platform=qvo").Get("accounts.#").Int())
	assert.WithinDuration(t, time.Now(), control.Get("/clock").Get("now").Time(), time.Hour)
	testkit.Do(t, "GET", server.URL()+"/catch/b", "").Must(t, 200)
	assert.Equal(t, first, fire(), "the seed starts over")
}

func TestResetAdvanceAndCloseInTheMiddleOfTraffic(t *testing.T) {
	t.Parallel()
	server, control := open(t, mock.Options{DataDir: t.TempDir(), Keep: new(50)})
	var answered atomic.Int64
	flaky := testkit.Serve(t, func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(200 + 300*int(answered.Add(1)%2)) })
	var closing atomic.Bool
	var traffic sync.WaitGroup
	for path, body := range map[string]string{
		"/catch/b":           "x",
		"/api/events":        `{"platform":"orderspace","event":"order.created","count":3,"to":"` + flaky + `"}`,
		"/qvo/customers":     `{"email":"#@example.com"}`,
		"/api/subscriptions": `{"platform":"qvo","url":"` + flaky + `"}`,
		"/api/clock/advance": `{"by":"3h"}`,
	} {
		traffic.Go(func() {
			for i := 0; i < 2000 && !closing.Load(); i++ {
				reply, err := testkit.Try("POST", server.URL()+path, strings.Replace(body, "#", fmt.Sprint(i), 1), "Authorization: Bearer dev-token")
				if !closing.Load() && assert.NoError(t, err) && reply.Status >= 300 {
					assert.Contains(t, reply.Body, "interrupted", path)
				}
			}
		})
	}
	for range 5 {
		control.Get("/requests/wait?kind=all&count=20&timeout=1m").Must(t, 200)
		control.Post("/reset", "").Must(t, 200)
	}
	control.Get("/requests/wait?q=kind:delivery+state:delivered&timeout=1m").Must(t, 200)
	closing.Store(true)
	require.NoError(t, server.Close())
	traffic.Wait()
}

// Each testdata/format-N was written by the release that began that format. Every later one must open it whole.
func TestADataFolderOfEveryFormatOpens(t *testing.T) {
	t.Parallel()
	folders, _ := filepath.Glob("testdata/format-*")
	migrations, _ := filepath.Glob("../internal/store/migrations/*.sql")
	require.Len(t, folders, len(migrations), "each format has a folder")
	for _, folder := range folders {
		t.Run(folder, func(t *testing.T) { opensWhole(t, folder) })
	}
}

func TestTheSecondFormatKeepsSavedRecordsAndCauses(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("testdata/format-2")))
	_, control := open(t, mock.Options{DataDir: dir, Forward: map[string]string{"http://127.0.0.1:1": testkit.NewReceiver(t).URL}})
	assert.Equal(t, `{"orderId":77,"total":"10.50","giftWrap":null}`, control.Get("/records/ventiapp/order/77").Get("data").Raw)
	fetched := control.Get("/deliveries?q=path:/fetching").Get("deliveries.0.id").Raw
	assert.EqualValues(t, 200, control.Get("/deliveries/"+fetched).Get("calls.0.status").Int())
}

// The folder was left by a server that was killed during a check of Ventiapp's account.
func TestTheThirdFormatLosesOnlyTheRecordsOfItsCheck(t *testing.T) {
	t.Parallel()
	orders := func(folder string) string {
		dir := t.TempDir()
		require.NoError(t, os.CopyFS(dir, os.DirFS(folder)))
		_, control := open(t, mock.Options{DataDir: dir, Forward: map[string]string{"http://127.0.0.1:1": testkit.NewReceiver(t).URL}})
		return control.Get("/records/ventiapp/order").Body + control.Get("/records/ventiapp/product").Body
	}
	assert.Equal(t, orders("testdata/format-2"), orders("testdata/format-3"))
}

func opensWhole(t *testing.T, folder string) {
	dir, app := t.TempDir(), testkit.NewReceiver(t)
	require.NoError(t, os.CopyFS(dir, os.DirFS(folder)))
	server, control := open(t, mock.Options{DataDir: dir, Forward: map[string]string{"http://127.0.0.1:1": app.URL}})
	root := testkit.Client{T: t, Base: server.URL(), Headers: []string{"Authorization: Bearer dev-token"}}

	assert.Equal(t, `["keep",true]`, control.Get("/requests/1").Get("[bin,pinned]").Raw)
	assert.Equal(t, "{ \"p\": 1.10 }", control.Get("/requests/1/body").Body)
	root.Get("/catch/keep").Must(t, 202)
	assert.EqualValues(t, 6, control.Get("/accounts").Get("accounts.#").Int())
	assert.Equal(t, "1d", control.Get("/clock").Get("offset").Str)

	opened := control.Get("/records/tiendanube/order").Get(`records.#(data.status=="open")#.id`).Array()
	require.NotEmpty(t, opened)
	assert.Len(t, root.Get("/tiendanube/v1/123456/orders?status=open").Must(t, 200).Get("@this").Array(), len(opened), "its records are indexed")

	for _, p := range control.Get("/platforms").Get("platforms").Array() {
		name := p.Get("name").Str
		if control.Get("/subscriptions?platform="+name).Get("subscriptions.#").Int() == 0 {
			continue // added since
		}
		records := int64(0)
		for _, kind := range p.Get("record_kinds").Array() {
			records += control.Get("/records/"+name+"/"+kind.Str).Must(t, 200).Get("records.#").Int()
		}
		assert.Greater(t, records, int64(3), name)
		control.Post("/events", `{"platform":"`+name+`","event":`+p.Get("sample_event").Raw+`}`).Must(t, 201)
	}
	assert.Contains(t, root.Get("/orderspace/v1/webhooks").Must(t, 200).Body, `"signing_key":"first-format"`)

	control.Post("/clock/advance", `{"to":"2027-02-01T00:00:00Z"}`).Must(t, 200) // past its first renewal
	waiting := control.Get("/deliveries?q=path:/pending").Get("deliveries.@reverse.0")
	assert.Equal(t, "delivered", waiting.Get("state").Str)
	assert.Contains(t, waiting.Get("attempts.0.error").Str, "refused")
	assert.Contains(t, control.Get("/events?platform=qvo").Get("events.#.event").Raw, "customer.subscription.updated", "its timers run")
}
