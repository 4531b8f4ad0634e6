package check

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// receiver is one URL of the app, and what has been learnt about it.
type receiver struct {
	*audit
	url     string
	edition string
	key     string // that signs
	policy  *platform.Policy
	events  []string // without the Last ones
	last    []string
	origin  string // of the list of events

	first   []*record             // one for each event, as sent while learning
	traces  map[string]*footprint // of the events that it acts on
	subject string                // the event that the probes use
	lag     time.Duration         // the longest from an answer to the last sign of work
	queued  atomic.Int64          // webhooks sent since it was last seen to be idle
	wasLate atomic.Bool           // an answer has been, since the last trial began
	log     []string              // errors while learning

	unreachable string     // why nothing more is sent
	diagnosis   *diagnosis // of an ordinary event that failed
	tooLate     bool       // it works later than the patience allows for
}

// Where a receiver's list of events comes from.
const (
	named      = "named"
	subscribed = "subscribed"
	guessed    = "guessed"
)

// findReceivers sets up the URL that the user named, or else all that are subscribed.
func (a *audit) findReceivers() error {
	look := func() bool {
		a.note(a.Shops.View(a.ctx, a.platform, a.account.ID, func(s *platform.Shop) error {
			a.receivers = a.receiversIn(s)
			return nil
		}))
		return slices.ContainsFunc(a.receivers, func(r *receiver) bool { return r.origin != guessed })
	}
	if !look() && a.want.Install { // an app may subscribe after it has answered the browser
		a.poll(a.patience, look)
	}
	if a.want.Install {
		a.poll(min(a.patience, lateSubscriptions), func() bool { return false })
		look()
	}
	if len(a.receivers) == 0 {
		const none = "no URL is subscribed to any such event in %s's account %s; name the receiver's URL"
		return cmp.Or(a.err, api.Invalid(none, a.platform.Title, a.account.ID))
	}
	return a.err
}

// lateSubscriptions is how long an app that has just been installed gets to add the rest of its subscriptions.
const lateSubscriptions = 500 * time.Millisecond

func (a *audit) receiversIn(s *platform.Shop) (found []*receiver) {
	subscriptions, urls := s.Subscriptions(), []string{a.want.URL}
	if a.want.URL == "" {
		urls = nil
		for _, sub := range subscriptions {
			if !slices.Contains(urls, sub.URL) {
				urls = append(urls, sub.URL)
			}
		}
	}
	for _, url := range urls {
		r := &receiver{audit: a, url: url, traces: map[string]*footprint{}, origin: subscribed}
		like, events := url, []string{}
		for _, sub := range subscriptions {
			if sameURL(sub.URL, url) || sameURL(a.Client.Forwarded(sub.URL), url) {
				like, events = sub.URL, append(events, sub.Events...)
			}
		}
		switch {
		case a.want.URL == "" && len(a.want.Events) > 0:
			events = slices.DeleteFunc(events, func(event string) bool { return !slices.Contains(a.want.Events, event) })
		case len(a.want.Events) > 0:
			events, r.origin = a.want.Events, named
		case a.want.URL != "" && len(events) == 0:
			events, r.origin = a.platform.Checks.Events, guessed
		}
		r.setEvents(events)
		as := s.OneOff(api.Trigger{To: like, Edition: a.want.Edition, Secret: a.want.Secret})
		r.edition, r.policy, r.key = as.Edition, s.Policy(as.Edition), cmp.Or(as.Secret, s.Account.Secret)
		if len(r.events)+len(r.last) > 0 {
			found = append(found, r)
		}
	}
	return found
}

func sameURL(a, b string) bool {
	local := strings.NewReplacer("//localhost", "//127.0.0.1", "//[::1]", "//127.0.0.1")
	return local.Replace(a) == local.Replace(b)
}

// setEvents sorts events into those to send now, the usual ones first, and those to send last. It
// leaves out those that cannot be fired.
func (r *receiver) setEvents(events []string) {
	checks := r.platform.Checks
	for _, event := range slices.Concat(checks.Events, r.platform.EventNames()) {
		if slices.Contains(events, event) && !slices.Contains(checks.Last, event) && !slices.Contains(r.events, event) {
			r.events = append(r.events, event)
		}
	}
	r.last = slices.DeleteFunc(slices.Clone(checks.Last), func(event string) bool { return !slices.Contains(events, event) })
}

func (a *audit) receiverAt(url string) *receiver {
	return a.receivers[slices.IndexFunc(a.receivers, func(r *receiver) bool { return r.url == url })]
}

// trace returns what an ordinary event of the subject leads to. It is never nil.
func (r *receiver) trace() *footprint { return cmp.Or(r.traces[r.subject], &footprint{}) }

// traced reports whether any event at any of the app's URLs has shown in the state.
func (a *audit) traced() bool {
	return slices.ContainsFunc(a.receivers, func(r *receiver) bool {
		return slices.ContainsFunc(r.first, func(rec *record) bool { return r.traces[rec.event] != nil && r.traces[rec.event].inState() })
	})
}

// blind returns why nothing can be seen of how the receiver processes an event, or "".
func (r *receiver) blind() string {
	switch trace := r.trace(); {
	case r.tooLate:
		return fmt.Sprintf("it works %s after it answers, which is longer than this check waits; use --patience %s",
			rounded(r.lag), api.Duration((2*r.lag).Round(time.Second)+time.Second))
	case r.evidence.state.missesEverything() && !r.traced():
		return "even an ordinary event leaves no trace in the state"
	case !trace.fetched && !trace.kept():
		return "nothing shows that it processes an event"
	}
	return ""
}

func rounded(d time.Duration) api.Duration {
	if d > time.Second {
		return api.Duration(d.Round(100 * time.Millisecond))
	}
	return api.Duration(d.Round(time.Millisecond))
}

// describe says what was learnt, and what the verdicts rest on.
func (r *receiver) describe() api.Receiver {
	d := api.Receiver{
		URL: r.url, Events: slices.Concat(r.events, r.last), EventsFrom: r.origin, Subject: r.subject,
		ActsOn: []string{}, Witnesses: []string{}, LagMS: milliseconds(r.lag),
	}
	for _, rec := range r.first {
		if r.traces[rec.event] != nil {
			d.ActsOn = append(d.ActsOn, rec.event)
		}
	}
	trace := r.trace()
	if trace.fetched {
		d.Witnesses = append(d.Witnesses, "its calls to "+r.platform.Title)
	}
	if trace.counted {
		d.Witnesses = append(d.Witnesses, "a count in its state")
	} else if trace.inState() {
		d.Witnesses = append(d.Witnesses, "its state, which shows the record's "+strings.Join(trace.paths(), ", "))
	}
	if trace.effects > 0 {
		d.Witnesses = append(d.Witnesses, "its requests to the bin "+r.want.EffectsBin)
	}
	if r.diagnosis != nil {
		d.Diagnosis = r.diagnosis.text
	}
	return d
}

// advice says what would make more observable.
func (a *audit) advice() (advice []string) {
	some := func(is func(*receiver) bool) bool { return slices.ContainsFunc(a.receivers, is) }
	if !some(func(r *receiver) bool { return r.unreachable == "" || len(r.traces) > 0 }) {
		return nil
	}
	if a.want.StateURL == "" {
		advice = append(advice, "--state-url or --state-cmd would show whether each record is stored, and stored once")
	} else if a.evidence.state.unsteady {
		advice = append(advice, "the state changes, but shows neither a record's id nor a steady count; let it list the records")
	}
	if a.want.EffectsBin == "" {
		advice = append(advice, "--effects-bin would show whether mail or other outward requests go out twice")
	} else if unread := a.evidence.unreadEffects(); unread != "" {
		advice = append(advice, unread)
	} else if len(a.evidence.effects) == 0 {
		advice = append(advice, fmt.Sprintf("the bin %s got no request; point the app's mailer or courier at /catch/%[1]s", a.want.EffectsBin))
	}
	if a.want.LogURL == "" {
		advice = append(advice, "--log, or starting the app after --, would show its errors under the probe that caused them")
	} else if problem := a.evidence.log.problem; problem != "" {
		advice = append(advice, "the log could not be read: "+problem)
	}
	if some(func(r *receiver) bool { return r.blind() != "" }) && (a.platform.Checks.FetchBack || a.want.StateURL != "") {
		advice = append(advice, fmt.Sprintf("--patience is the remedy if the app works more than %s after it answers", api.Duration(2*a.patience)))
	}
	if a.platform.Accounts.SharedApp && !a.want.MultiStore {
		advice = append(advice, "--multi-store would try a second store, if the app serves several")
	}
	return advice
}
