package tiendanube

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// appState is the flag that says how the app stands in a store, and the others are its values.
const (
	appState    = "app"
	active      = ""
	suspended   = "suspended"
	uninstalled = "uninstalled"
)

func appEvents() []platform.Event {
	return []platform.Event{
		{Name: "app/suspended", Summary: "The app goes unpaid: calls answer 402, and webhooks are held back", Fire: fireSuspended},
		{Name: "app/resumed", Summary: "The suspension ends", Fire: fireResumed},
		{Name: "app/uninstalled", Summary: "The merchant removes the app: its tokens and webhooks end", Fire: fireUninstalled},
	}
}

// moveApp changes the app's state from one value to another. From any third it stays: an app that
// is not installed can be neither suspended nor resumed.
func moveApp(s *platform.Shop, from, to string) {
	if s.Flag(appState) == from {
		s.SetFlag(appState, to)
	}
}

func fireSuspended(t *platform.Trigger) error {
	if t.Flag(appState) == active {
		t.CancelRetries("the app was suspended")
	}
	moveApp(t.Shop, active, suspended)
	emit(t.Shop, t.Event, "", bareNotice(t.Shop, t.Event))
	return nil
}

func fireResumed(t *platform.Trigger) error {
	moveApp(t.Shop, suspended, active)
	emit(t.Shop, t.Event, "", bareNotice(t.Shop, t.Event))
	return nil
}

func fireUninstalled(t *platform.Trigger) error {
	app := struct {
		ID int64 `json:"id"`
	}{parseID(t.Account.ClientID)}
	if err := platform.Override(t, &app); err != nil {
		return err
	}
	emitID(t.Shop, t.Event, app.ID)
	t.SetFlag(appState, uninstalled)
	t.RevokeAll(platform.AccessToken)
	t.RevokeAll(installCode)
	for _, sub := range webhooks(t.Shop) {
		t.DeleteSubscription(*sub)
	}
	for _, installed := range scripts.All(t.Shop) {
		scripts.Delete(t.Shop, installed)
	}
	redactStore(t.Shop)
	return nil
}
