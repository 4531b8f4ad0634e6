package platform_test

import (
	"encoding/json"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/tiendanube"
)

const (
	buyer = `{"id":5,"name":"Inés","email":"ines@example.com","tier":"gold"}`
	order = `{"id":7,"status":"open","payment_status":"pending","gift":1.50,"products":[{"id":8,"quantity":2}],"customer":` + buyer + `}`
)

// checked is a shop that has the order, and a scratch in it.
type checked struct {
	*platform.Shops
	t       *testing.T
	scratch *platform.Scratch
}

func startChecked(t *testing.T) checked {
	p := tiendanube.Platform()
	shops := open(t, p, slog.Default())
	t.Cleanup(func() { _ = shops.DB.Close() })
	require.NoError(t, shops.Update(p, "", func(s *platform.Shop) error {
		_, err := s.Load(api.Load{Record: []byte(order)})
		return err
	}))
	scratch, err := shops.NewScratch(p, "")
	require.NoError(t, err)
	return checked{shops, t, scratch}
}

func (c checked) get(path string) gjson.Result {
	p, r := c.Platforms[0], httptest.NewRequestWithContext(c.t.Context(), http.MethodGet, "/v1/123456"+path, nil)
	r.Header.Set("User-Agent", "test")
	in, err := input.Read(r, &wire.Body{}, p.API.Dialect)
	require.NoError(c.t, err)
	route, vars, _ := p.Match(r.Method, r.URL.Path)
	call := &platform.Call{Request: &platform.Request{HTTP: r, In: in}, Vars: vars, Header: http.Header{}, Grant: platform.Grant{
		Scopes: []string{"read_orders", "read_customers"},
	}}
	reply, _, err := c.Serve(p, route, call)
	require.NoError(c.t, err)
	return gjson.ParseBytes(reply.Body.([]byte))
}

func (c checked) originals() (files []string) {
	require.NoError(c.t, c.DB.Read(c.t.Context(), func(tx *store.Tx) error {
		files = store.Column[string](tx, `SELECT file || model FROM originals ORDER BY id`)
		return nil
	}))
	return files
}

func trigger(event string) api.Trigger {
	return api.Trigger{Platform: "tiendanube", Event: event, To: "http://127.0.0.1:1/"}
}

func TestAScratchShowsItsSavedRecordsAndLeavesTheAccountsAlone(t *testing.T) {
	c := startChecked(t)
	before := c.originals()
	kind, bare, err := c.scratch.KindOf([]byte(`{"orders":[` + order + `]}`))
	require.NoError(t, err)
	assert.Equal(t, "order "+order, kind+" "+string(bare))

	want := trigger("order/paid")
	want.Record, want.Add = bare, map[string]json.RawMessage{"origin": []byte(`"pos"`)}
	_, _, err = c.scratch.Compose(want, platform.Staging{})
	require.ErrorContains(t, err, "a check cannot replace")

	want.SetText = map[string]string{"id": "70"}
	_, _, err = c.scratch.Compose(want, platform.Staging{NumbersAsText: true})
	require.NoError(t, err)
	assert.Equal(t, `["paid",1.50,"pos","2"]`, c.get("/orders/70").Get("[payment_status,gift,origin,products.0.quantity]").Raw)
	assert.Equal(t, order, c.get("/orders/7").Raw)
	assert.Equal(t, buyer, c.get("/customers/5").Raw)

	out, _, err := c.scratch.Compose(trigger("order/created"), platform.Staging{NumbersAsText: true})
	require.NoError(t, err)
	assert.Equal(t, `"123456"`, c.get("/orders/"+out.Events[0].ResourceID).Get("store_id").Raw)

	require.NoError(t, c.scratch.End())
	assert.Equal(t, before, c.originals())
}

func TestAnAccountsOriginalsGoWithIt(t *testing.T) {
	c := startChecked(t)
	require.Len(t, c.originals(), 2)
	require.NoError(t, c.Update(c.Platforms[0], "", func(s *platform.Shop) error {
		s.DeleteAccount()
		return nil
	}))
	assert.Empty(t, c.originals())
}
