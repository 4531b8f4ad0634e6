package check

import (
	"math"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/gateway"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func secondStore(t *trial) {
	if !t.fetchesAtAll() {
		return
	}
	other, remove := t.otherStore()
	if t.stopped() {
		return
	}
	defer remove()
	if t.want.Install {
		if err := t.install(other); err != nil {
			t.unseen("the app could not be installed in a second store: %v", err)
			return
		}
	}
	scratch, err := t.Shops.NewScratch(t.platform, other.ID)
	if err != nil {
		t.note(err)
		return
	}
	defer func() { t.note(scratch.End()) }()
	rec := t.stage(t.subject, recipe{in: scratch})
	t.sending("%s from the store %s", t.subject, other.ID)
	a := t.send(rec)
	if !t.catchUp() {
		return
	}
	calls := t.evidence.callsAbout(rec)
	wrong := slices.IndexFunc(calls, func(call gateway.Called) bool { return call.Account == t.account.ID })
	switch {
	case slices.ContainsFunc(calls, succeeded):
		t.pass("fetched from that store")
	case wrong >= 0:
		t.fail("it was fetched with the token of the store %s: %s %s got %d", t.account.ID, calls[wrong].Method, calls[wrong].Target, calls[wrong].Status)
	case t.want.Install:
		t.unseen("it got %s and was not fetched, although the app was installed in that store", a)
	default:
		t.unseen("it got %s and was not fetched; the app has no token for that store, so add --install", a)
	}
}

// otherStore returns another store of the same app. If there is none, it adds one until remove is called.
func (t *trial) otherStore() (other platform.Account, remove func()) {
	accounts, err := t.Shops.Accounts(t.ctx, t.platform, math.MaxInt64, 1000)
	t.note(err)
	for _, a := range slices.Backward(accounts) {
		// Installing would end the token of a store that is in use.
		if a.ID != t.account.ID && a.ClientID == t.account.ClientID && a.Secret == t.account.Secret && !t.want.Install {
			return a, func() {}
		}
	}
	want := api.Account{
		ID: api.ID(strconv.Itoa(100_000_000 + rand.IntN(900_000_000))), ClientID: api.ID(t.account.ClientID),
		Secret: t.account.Secret, Settings: t.account.Settings,
	}
	t.note(t.Shops.DB.Write(func(tx *store.Tx) (err error) {
		other, err = platform.CreateAccount(tx, t.platform, want)
		return err
	}))
	return other, func() {
		t.note(t.Shops.Update(t.platform, other.ID, func(s *platform.Shop) error {
			s.DeleteAccount()
			return nil
		}))
	}
}
