package mock_test

import (
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

var newYear = time.Date(2090, 1, 1, 0, 0, 0, 0, time.UTC)

func TestAChosenTimeMovesOnlyWhenAdvancedAndNeverBack(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	server, control := open(t, mock.Options{DataDir: dir, Now: newYear})
	now := func() time.Time { return control.Get("/clock").Get("now").Time() }
	restart := func(start time.Time) {
		require.NoError(t, server.Close())
		server, control = open(t, mock.Options{DataDir: dir, Now: start})
	}
	assert.Equal(t, `["2090-01-01T00:00:00Z","0s",true]`, control.Get("/clock").Get("[now,offset,stopped]").Raw)
	control.Post("/clock/advance", `{"by":"1d"}`).Must(t, 200)
	restart(newYear)
	assert.Equal(t, newYear.AddDate(0, 0, 1), now())

	control.Post("/reset", "").Must(t, 200)
	assert.Equal(t, newYear, now())
	control.Post("/events", `{"platform":"qvo","event":"customer.created"}`).Must(t, 201)
	restart(newYear.AddDate(-1, 0, 0))
	assert.Equal(t, newYear, now(), "its event must not lie in the future")

	restart(time.Time{})
	assert.WithinRange(t, now(), newYear, newYear.Add(time.Hour), "it runs on from there")
	control.Post("/reset", "").Must(t, 200)
	assert.WithinDuration(t, time.Now(), now(), time.Hour)
}

func TestUnderAChosenTimeOnlyAnAdvanceRefillsTheRateLimit(t *testing.T) {
	env := start(t, "ventiapp", fixtures.WithNow(newYear), fixtures.WithStrict())
	env.API.Get("/api/webhooks/list").Must(t, 200)
	assert.Contains(t, env.API.Get("/api/webhooks/list").Must(t, 429).Hint(), "only an advance")
	env.Server.Advance(time.Second)
	env.API.Get("/api/webhooks/list").Must(t, 200)
}

func TestDeliveriesSwapWhileTheClockStandsStill(t *testing.T) {
	env, app := start(t, "acme", fixtures.WithNow(newYear)), testkit.NewReceiver(t)
	env.Shop.Subscribe(app.URL)
	env.Shop.Inject(fixtures.Fault{Type: "reorder"})
	env.Shop.TriggerMany("ticket.sold", 4)
	assert.Equal(t, []int64{1001, 1000, 1003, 1002}, ticketIDs([]testkit.Received{app.Next(), app.Next(), app.Next(), app.Next()}))
}
