package platform

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Subscription is a webhook, whichever route registered it.
type Subscription struct {
	Key       int64           `json:"-"` // the control API's id; 0 until saved
	ID        string          `json:"id"`
	URL       string          `json:"url"`
	Events    []string        `json:"events"`
	Edition   string          `json:"edition,omitempty"`
	Secret    string          `json:"secret,omitempty"`  // empty: the account's
	Login     json.RawMessage `json:"login,omitempty"`   // for [Policy.Login]
	Headers   api.Headers     `json:"headers,omitempty"` // the app's own, sent with each delivery
	Disabled  bool            `json:"-"`
	CreatedAt time.Time       `json:"created_at"`
	UpdatedAt time.Time       `json:"updated_at"`
}

// Subscriptions lists the account's subscriptions, oldest first.
func (s *Shop) Subscriptions() []Subscription { return slices.Clone(s.subscribed()) }

func (s *Shop) subscribed() []Subscription {
	if s.mail.subscriptions == nil {
		s.mail.subscriptions = []Subscription{}
		for row := range s.tx.Query(`SELECT key, disabled, data FROM subscriptions WHERE account = ? ORDER BY key`, s.Account.Key) {
			var sub Subscription
			row.Scan(&sub.Key, &sub.Disabled, store.JSON(&sub))
			s.mail.subscriptions = append(s.mail.subscriptions, sub)
		}
	}
	return s.mail.subscriptions
}

// Subscription finds one by the platform's id.
func (s *Shop) Subscription(id string) (Subscription, bool) {
	for _, sub := range s.subscribed() {
		if sub.ID == id {
			return sub, true
		}
	}
	return Subscription{}, false
}

// SaveSubscription stores a subscription and enables it. A new one gets its id, signing key and times.
func (s *Shop) SaveSubscription(sub *Subscription) {
	sub.UpdatedAt, sub.Disabled, s.mail.subscriptions = s.Now, false, nil
	if sub.Events == nil {
		sub.Events = []string{}
	}
	if sub.Key != 0 {
		s.tx.Exec(`UPDATE subscriptions SET disabled = 0, data = ? WHERE key = ?`, s.tx.Encode(sub), sub.Key)
		return
	}
	sub.ID, sub.CreatedAt = s.Platform.Webhooks.NewID(s), s.Now
	if newSecret := s.Platform.Webhooks.NewSecret; newSecret != nil && sub.Secret == "" {
		sub.Secret = newSecret(s)
	}
	sub.Key = s.tx.Insert(`INSERT INTO subscriptions (account, disabled, data) VALUES (?, 0, ?)`, s.Account.Key, s.tx.Encode(sub))
}

// DeleteSubscription deletes one and cancels its pending deliveries. What this transaction has
// emitted for it is still sent.
func (s *Shop) DeleteSubscription(sub Subscription) {
	s.tx.Exec(`DELETE FROM subscriptions WHERE key = ?`, sub.Key)
	s.shops.Outbox.Cancel(s.tx, sub.Key, false, "its subscription was deleted")
	s.mail.subscriptions = nil
}

// CancelRetries gives up on the account's deliveries that have failed so far.
func (s *Shop) CancelRetries(reason string) {
	for _, sub := range s.subscribed() {
		s.shops.Outbox.Cancel(s.tx, sub.Key, true, reason)
	}
}

// DisableSubscription switches one off, until it is saved again.
func DisableSubscription(tx *store.Tx, key int64) {
	tx.Exec(`UPDATE subscriptions SET disabled = 1 WHERE key = ?`, key)
}

// errNotURL is what CheckURL says of text that is no http or https URL.
var errNotURL = errors.New("it is not an http or https URL")

// CheckURL applies an edition's rule to a subscription's URL. Outside --strict a local URL
// passes regardless. Either way, the hint explains.
func (s *Shop) CheckURL(edition, raw string) (hint string, err error) {
	u, err := outbound.ParseURL(raw)
	if err != nil {
		return err.Error(), errNotURL
	}
	if check := s.Policy(edition).CheckURL; check != nil {
		err = check(u)
	}
	switch local := outbound.IsLocalHost(u.Hostname()); {
	case err == nil:
		return "", nil
	case local && !s.shops.Strict:
		return fmt.Sprintf("accepted because the URL is local; in production %s would refuse it: %v", s.Platform.Title, err), nil
	case local:
		return fmt.Sprintf("%v; under --strict, register a production-like URL and use --forward to reach a local app", err), err
	}
	return err.Error(), err
}

// Subscribe makes sure that a URL gets the events (none: all of them), adding only what is
// missing, and returns the subscriptions that cover them.
func (s *Shop) Subscribe(want api.NewSubscription) (subs []Subscription, hint string, err error) {
	i, err := s.Platform.Edition(want.Edition)
	if err != nil {
		return nil, "", err
	}
	edition, events := s.Platform.Policies[i].Edition, want.Events
	if len(events) == 0 {
		events = s.Platform.EventNames()
	}
	if hint, err = s.checkSubscription(edition, want.URL, events); err != nil {
		return nil, "", err
	}
	if s.Platform.Webhooks.NewSecret == nil {
		if want.Secret != "" && want.Secret != s.Account.Secret {
			return nil, "", api.Invalid("a %s subscription has no signing key of its own; set the account's secret instead", s.Platform.Title)
		}
		want.Secret = ""
	}
	groups := [][]string{values.Distinct(events)}
	if s.Platform.Webhooks.OneEventEach {
		groups = slices.Collect(slices.Chunk(groups[0], 1))
	}
	existing := s.Subscriptions()
	for _, group := range groups {
		sub := Subscription{URL: want.URL, Edition: edition}
		for _, old := range existing {
			if old.URL == sub.URL && old.Edition == edition && (!s.Platform.Webhooks.OneEventEach || slices.Equal(old.Events, group)) {
				sub = old
			}
		}
		merged, secret := values.Distinct(slices.Concat(sub.Events, group)), cmp.Or(want.Secret, sub.Secret)
		if len(merged) > len(sub.Events) || secret != sub.Secret || sub.Disabled {
			sub.Events, sub.Secret = merged, secret
			s.SaveSubscription(&sub)
		}
		subs = append(subs, sub)
	}
	return subs, hint, nil
}

// EditSubscription changes a subscription as the control API does.
func (s *Shop) EditSubscription(sub *Subscription, edit api.SubscriptionEdit) (hint string, err error) {
	if sub.URL = cmp.Or(edit.URL, sub.URL); edit.Events != nil {
		sub.Events = values.Distinct(edit.Events)
	}
	if s.Platform.Webhooks.OneEventEach && len(sub.Events) != 1 {
		return "", api.Invalid("a %s subscription has exactly one event", s.Platform.Title)
	}
	if hint, err = s.checkSubscription(sub.Edition, sub.URL, edit.Events); err == nil {
		s.SaveSubscription(sub)
	}
	return hint, err
}

func (s *Shop) checkSubscription(edition, url string, events []string) (hint string, err error) {
	for _, name := range events {
		if _, err := s.Platform.Event(name); err != nil && !slices.Contains(s.Platform.Unfired, name) {
			return "", err
		}
	}
	hint, err = s.CheckURL(edition, url)
	switch {
	case errors.Is(err, errNotURL):
		return "", api.Invalid("%s", hint)
	case err != nil:
		return "", api.Invalid("%s refuses %s: %s", s.Platform.Title, url, hint)
	}
	return hint, nil
}

// Describe returns a subscription as the control API shows it.
func (sub Subscription) Describe(platform, account string) api.Subscription {
	return api.Subscription{
		ID: sub.Key, Platform: platform, Account: account, PlatformID: sub.ID, URL: sub.URL, Events: sub.Events,
		Edition: sub.Edition, Secret: sub.Secret, Disabled: sub.Disabled, CreatedAt: sub.CreatedAt,
	}
}

// Subscriptions lists up to limit subscriptions below a key, newest first. Empty filters match all.
func (w *Shops) Subscriptions(ctx context.Context, platform, account string, before int64, limit int) (subs []api.Subscription, err error) {
	subs = []api.Subscription{}
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		for row := range tx.Query(`SELECT a.platform, a.id, s.key, s.disabled, s.data FROM subscriptions s JOIN accounts a ON a.Key = s.account
			WHERE ? IN ('', a.platform) AND ? IN ('', a.id) AND s.key < ? ORDER BY s.key DESC LIMIT +?`, platform, account, before, limit) {
			var sub Subscription
			var platform, account string
			row.Scan(&platform, &account, &sub.Key, &sub.Disabled, store.JSON(&sub))
			subs = append(subs, sub.Describe(platform, account))
		}
		return nil
	})
	return subs, err
}

// Secrets returns every key that a platform signs with, once, and what each is the key of: those of
// subscriptions, newest first, and then those of accounts, oldest first.
func (w *Shops) Secrets(ctx context.Context, p *Platform) (secrets []api.Credential, err error) {
	err = w.DB.Read(ctx, func(tx *store.Tx) error {
		if p.Webhooks.NewSecret != nil {
			secrets = subscriptionSecrets(tx, p)
		}
		var holders []Account
		for last := ""; ; { // each step leaps to the next key in the index, however many accounts share this one
			next := accounts(tx, `WHERE l.platform = ? AND l.secret > ? ORDER BY l.secret, l.account LIMIT 1`, p.Name, last)
			if len(next) == 0 {
				break
			}
			holders, last = append(holders, next[0]), next[0].Secret
		}
		slices.SortFunc(holders, func(a, b Account) int { return cmp.Compare(a.Key, b.Key) })
		for _, a := range holders {
			secrets = append(secrets, api.Credential{Label: "account " + a.ID, Value: a.Secret})
		}
		return nil
	})
	return secrets, err
}

func subscriptionSecrets(tx *store.Tx, p *Platform) (secrets []api.Credential) {
	for row := range tx.Query(`SELECT s.data FROM subscriptions s CROSS JOIN accounts a ON a.key = s.account
		WHERE a.platform = ? AND instr(s.data, '"secret":') ORDER BY s.key DESC`, p.Name) {
		var sub Subscription
		row.Scan(store.JSON(&sub))
		secrets = append(secrets, api.Credential{Label: "webhook " + sub.ID, Value: sub.Secret})
	}
	return secrets
}

// Labels returns the names and the record ids of some events, as a timeline row holds them.
func Labels(events []Sighting) (event, resourceID string) {
	join := func(list []string) string {
		return strings.Join(slices.DeleteFunc(values.Distinct(list), func(s string) bool { return s == "" }), ",")
	}
	return join(values.Map(events, func(s Sighting) string { return s.Event })), join(values.Map(events, func(s Sighting) string { return s.ResourceID }))
}
