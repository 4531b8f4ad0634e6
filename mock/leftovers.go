package mock

import (
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// A data folder keeps what a config file made after the file stops declaring it. So each thing
// that the file makes is noted among the settings, and a start names those that are left over.
const madePrefix = "declared:"

// made is one thing that a config file put into the state.
type made struct {
	Kind     string `json:"kind"`
	Platform string `json:"platform,omitempty"`
	Account  string `json:"account,omitempty"`
	Name     string `json:"name,omitempty"` // a subscription's URL, a bin's name or a credential's key
	Event    string `json:"event,omitempty"`
}

const (
	madeAccount      = "account"
	madeCredential   = "credential"
	madeSubscription = "subscription"
	madeBin          = "bin"
)

func (m made) String() string {
	switch m.Kind {
	case madeAccount:
		return fmt.Sprintf("the %s account %s", m.Platform, m.Account)
	case madeCredential:
		return fmt.Sprintf("the %s of the %s", m.Name, strings.TrimSpace(m.Platform+" account "+m.Account))
	case madeSubscription:
		return fmt.Sprintf("the %s subscription of %s", m.Platform, m.Name)
	}
	return "the settings of the bin " + m.Name
}

// made lists what declarations that have been applied put into the state.
func (d *declarations) made(platforms platform.Registry) (list []made) {
	credentials := func(name, id string, a account) {
		given := map[string]string{"token": a.Token, "client_id": string(a.ClientID), "secret": a.Secret, "user": a.User}
		maps.Copy(given, a.Settings)
		for key, value := range given {
			if value != "" {
				list = append(list, made{Kind: madeCredential, Platform: platforms.Canonical(name), Account: id, Name: key})
			}
		}
	}
	for name, a := range d.Credentials {
		credentials(name, "", a)
	}
	for _, a := range d.Accounts {
		list = append(list, made{Kind: madeAccount, Platform: platforms.Canonical(a.Platform), Account: string(a.ID)})
		credentials(a.Platform, string(a.ID), a)
	}
	for _, sub := range d.Subscriptions {
		p, _ := platforms.Find(sub.Platform) // applying it has checked the name
		if len(sub.Events) == 0 {
			sub.Events = p.EventNames()
		}
		for _, event := range sub.Events {
			list = append(list, made{Kind: madeSubscription, Platform: p.Name, Account: string(sub.Account), Name: sub.URL, Event: event})
		}
	}
	for name := range d.Bins {
		list = append(list, made{Kind: madeBin, Name: name})
	}
	return list
}

// noteMade notes what the config file declares now, and warns of what it declared only earlier.
func (s *Server) noteMade(tx *store.Tx) {
	declared := map[made]bool{}
	for _, m := range new(values.Deref(s.options.declared)).made(s.shops.Platforms) {
		declared[m] = true
		tx.SetSetting(madePrefix+string(tx.Encode(m)), 1)
	}
	events := map[string][]string{} // by what is left over; only a subscription has any
	for _, name := range store.Column[string](tx, `SELECT name FROM settings WHERE name GLOB ?`, madePrefix+"*") {
		var m made
		if json.Unmarshal([]byte(strings.TrimPrefix(name, madePrefix)), &m) != nil || declared[m] {
			continue
		}
		if s.holds(tx, m) {
			events[m.String()] = append(events[m.String()], m.Event)
		} else {
			tx.Exec(`DELETE FROM settings WHERE name = ?`, name)
		}
	}
	if len(events) == 0 {
		return
	}
	lines := []string{`the data folder still has what the config file no longer declares; "tillhook reset" deletes it, with all other state:`}
	for _, thing := range slices.Sorted(maps.Keys(events)) {
		if names := events[thing]; names[0] != "" {
			thing += " to " + api.Brief(strings.Join(names, ","))
		}
		lines = append(lines, thing)
	}
	tx.OnCommit(func() { s.options.Logger.Warn(strings.Join(lines, "\n")) })
}

// holds reports whether a thing is still there. Accounts and their credentials cannot be deleted.
func (s *Server) holds(tx *store.Tx, m made) (found bool) {
	switch m.Kind {
	case madeBin:
		return tx.First(`SELECT 1 FROM bins WHERE name = ?`, m.Name).Scan(new(int))
	case madeSubscription:
		p, err := s.shops.Platforms.Find(m.Platform)
		if err != nil {
			return false
		}
		err = s.shops.Within(tx, p, m.Account, func(shop *platform.Shop) error {
			found = slices.ContainsFunc(shop.Subscriptions(), func(sub platform.Subscription) bool {
				// A bin's URL has the port of the start that subscribed it.
				same := sub.URL == m.Name || strings.HasPrefix(m.Name, "/") && strings.HasSuffix(sub.URL, m.Name)
				return same && slices.Contains(sub.Events, m.Event)
			})
			return nil
		})
		return err == nil && found
	}
	return true
}

// forgetMade goes with a transaction that wipes the database.
func forgetMade(tx *store.Tx) { tx.Exec(`DELETE FROM settings WHERE name GLOB ?`, madePrefix+"*") }
