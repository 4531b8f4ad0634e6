package rig

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Target is one URL of the app, and how webhooks are sent to it.
type Target struct {
	URL    string
	Events []string // without the Last ones
	Last   []string // after which the app may stop working
	Origin string   // of those lists

	Policy       *platform.Policy
	EditionGiven bool // by the user or a subscription
	Key          string
	Spelling     Spelling
}

// Spelling is how a webhook differs from the platform's. The zero Spelling is the platform's own.
type Spelling struct {
	Signature *platform.Signature // in place of the platform's
	Unsigned  bool
	Body      func(rec *Record) []byte // given the record with the platform's body
}

// Where a target's list of events comes from.
const (
	Named      = "named"
	Subscribed = "subscribed"
	Guessed    = "guessed"
)

// lateSubscriptions is how long an app that has just been installed gets to add the rest of its subscriptions.
const lateSubscriptions = 500 * time.Millisecond

// Targets returns the URL that the user named, or else all that are subscribed.
func (r *Rig) Targets() (targets []Target) {
	look := func() bool {
		r.Must(r.parts.Shops.View(r.ctx, r.Platform, r.Account.ID, func(s *platform.Shop) error {
			targets = r.targetsIn(s)
			return nil
		}))
		return slices.ContainsFunc(targets, func(t Target) bool { return t.Origin != Guessed })
	}
	if r.Want.Install { // an app may subscribe after it has answered the browser
		r.Poll(r.Patience, look)
		r.Poll(min(r.Patience, lateSubscriptions), Never)
	}
	if look(); len(targets) == 0 {
		const none = "no URL is subscribed to any such event in %s's account %s; name the receiver's URL"
		r.Must(api.Invalid(none, r.Platform.Title, r.Account.ID))
	}
	return targets
}

func (r *Rig) targetsIn(s *platform.Shop) (found []Target) {
	want, subscriptions := r.Want, s.Subscriptions()
	urls := []string{want.URL}
	if want.URL == "" {
		urls = values.Distinct(values.Map(subscriptions, func(sub platform.Subscription) string { return sub.URL }))
	}
	for _, url := range urls {
		t, like, events := Target{URL: url, Origin: Subscribed}, url, []string{}
		for _, sub := range subscriptions {
			if sameURL(sub.URL, url) || sameURL(r.parts.Client.Forwarded(sub.URL), url) {
				like, events = sub.URL, append(events, sub.Events...)
			}
		}
		t.EditionGiven = want.Edition != "" || len(events) > 0
		switch {
		case want.URL == "" && len(want.Events) > 0:
			events = slices.DeleteFunc(events, func(event string) bool { return !slices.Contains(want.Events, event) })
		case len(want.Events) > 0:
			events, t.Origin = want.Events, Named
		case want.URL != "" && len(events) == 0:
			events, t.Origin = r.Platform.Checks.Events, Guessed
		}
		t.Events, t.Last = r.sortEvents(events)
		as := s.OneOff(api.Trigger{To: like, Edition: want.Edition, Secret: want.Secret})
		t.Policy, t.Key = s.Policy(as.Edition), cmp.Or(as.Secret, s.Account.Secret)
		if len(t.Events)+len(t.Last) > 0 {
			found = append(found, t)
		}
	}
	return found
}

func sameURL(a, b string) bool {
	local := strings.NewReplacer("//localhost", "//127.0.0.1", "//[::1]", "//127.0.0.1")
	return local.Replace(a) == local.Replace(b)
}

// sortEvents divides events into those to send now, the usual ones first, and those to send last. It
// leaves out those that cannot be fired.
func (r *Rig) sortEvents(events []string) (now, last []string) {
	checks := r.Platform.Checks
	wanted := func(event string) bool { return slices.Contains(events, event) }
	all := values.Distinct(slices.Concat(checks.Events, r.Platform.EventNames()))
	now = values.Filter(all, func(event string) bool { return wanted(event) && !slices.Contains(checks.Last, event) })
	return now, values.Filter(checks.Last, wanted)
}
