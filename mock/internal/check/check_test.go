package check_test

import (
	"context"
	"flag"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/memnet"
	"github.com/tillhook/tillhook/mock"
)

// The platforms on which a kind of receiver can exist.
const (
	everywhere = "centry tiendanube ventiapp orderspace qvo"
	signing    = "tiendanube orderspace"
	fetching   = "centry tiendanube qvo"
	carrying   = "ventiapp orderspace qvo"
)

// setup changes what is asked of a check, or the shop before it.
type setup func(a *app, want *api.Check)

var realTime = flag.Bool("real-time", false, "run the receivers in real time, to see how a loaded machine judges them")

// audit checks an app with every witness, and makes sure that the account is left as it was found.
func audit(t *testing.T, platform, traits string, setups ...setup) (report api.Report) {
	run := synctest.Test
	if *realTime {
		run = func(t *testing.T, test func(*testing.T)) { test(t) }
	}
	run(t, func(t *testing.T) {
		network := new(memnet.Network)
		server := fixtures.New(t, fixtures.WithOptions(func(o *mock.Options) { o.Network = network }))
		shop := server.Shop(platform)
		ctx, stop := context.WithCancel(t.Context())
		a := &app{
			traits: strings.Split(traits, ", "), ctx: ctx, server: server, shop: shop, queue: make(chan func(), 1000),
			tokens: map[string]string{shop.ID: shop.Token}, rows: map[string]row{},
			mailed: map[string]bool{}, seen: map[string]bool{}, handling: map[string]bool{},
		}
		site := &httptest.Server{Listener: network.Listen(), Config: &http.Server{Handler: a.routes()}}
		site.Start()
		defer site.Close()
		defer stop()
		go a.work()

		want := api.Check{Platform: platform, URL: site.URL + "/hooks", StateURL: site.URL + "/state", LogURL: site.URL + "/log", EffectsBin: "mail"}
		shop.Fill(2, 2)
		for _, change := range setups {
			change(a, &want)
		}
		before := account(server, platform)
		server.Call(http.MethodPost, "/api/checks", want, &report)
		assert.Equal(t, before, account(server, platform), "the account is left as it was found")
	})
	t.Logf("passed %s; failed %s; not observable %s",
		withVerdict(report, api.Pass), withVerdict(report, api.Fail), withVerdict(report, api.NotObservable))
	return report
}

func account(server *fixtures.Server, platform string) string {
	var all strings.Builder
	var list api.Platforms
	server.Call("GET", "/api/platforms", nil, &list)
	for _, p := range list.Platforms {
		for _, kind := range p.Kinds {
			if p.Name == platform {
				server.Call("GET", "/api/records/"+platform+"/"+kind, nil, &all)
			}
		}
	}
	for _, path := range []string{"/api/subscriptions", "/api/faults", "/api/accounts", "/api/checks"} {
		server.Call("GET", path, nil, &all)
	}
	return all.String()
}

func withVerdict(report api.Report, verdict string) (names []string) {
	for _, probe := range report.Probes {
		if probe.Verdict == verdict {
			names = append(names, probe.Name)
		}
	}
	return names
}

func probe(report api.Report, name string) api.Probe {
	return report.Probes[slices.IndexFunc(report.Probes, func(p api.Probe) bool { return p.Name == name })]
}

// story lists what did not pass, for a test's message.
func story(report api.Report) (text string) {
	for _, p := range report.Probes {
		if p.Verdict != api.Pass {
			text += fmt.Sprintf("\n%s %s: %s", p.Verdict, p.Name, p.Got)
		}
	}
	return text
}

func each(t *testing.T, platforms, name string, test func(t *testing.T, platform string)) {
	names := strings.Fields(platforms)
	if testing.Short() {
		names = names[:1]
	}
	for _, platform := range names {
		t.Run(name+" on "+platform, func(t *testing.T) {
			t.Parallel()
			test(t, platform)
		})
	}
}

func only(probes ...string) setup { return func(_ *app, want *api.Check) { want.Probes = probes } }

func blindly(_ *app, want *api.Check) { want.StateURL, want.EffectsBin, want.LogURL = "", "", "" }

func install(a *app, want *api.Check) {
	clear(a.tokens)
	want.InstallURL = strings.Replace(want.URL, "hooks", "callback", 1)
}

func TestASoundReceiverIsNeverFailed(t *testing.T) {
	for _, c := range []struct {
		traits, platforms string
		unseen            string // the probes that may be not observable
		setup             setup
	}{
		{traits: "prompt", platforms: everywhere},
		{traits: "answers first", platforms: everywhere},
		{traits: "a worker every 150ms", platforms: everywhere},
		{traits: "a worker every 150ms, on a machine that stalls", platforms: "qvo"},
		{traits: "works 3s late", platforms: everywhere},
		{traits: "tries again at the next webhook", platforms: fetching},
		{traits: "lists periodically", platforms: fetching},
		{traits: "lists periodically, lists before it fetches", platforms: "tiendanube"},
		{traits: "answers first, lists before it fetches", platforms: "tiendanube"},
		{traits: "only lists", platforms: "tiendanube", unseen: "fetch-failure slow-api"},
		{traits: "answers first, retries after 30s", platforms: fetching},
		{traits: "keeps only the status", platforms: "ventiapp qvo"},
		{traits: "keeps only the id, keeps an audit log", platforms: signing, unseen: "duplicate-effect concurrent-duplicate stale-payload"},
		{traits: "keeps a row for each line", platforms: "orderspace"},
		{traits: "puts off a simultaneous copy", platforms: "tiendanube qvo"},
		{traits: "acts on one event", platforms: everywhere, unseen: "stale-payload"},
		{traits: "acts on one event, refuses other events", platforms: signing, unseen: "out-of-order stale-payload"},
		{traits: "shows a count", platforms: everywhere, unseen: "stale-payload"},
		{traits: "shows a count, a worker every 150ms", platforms: signing, unseen: "stale-payload"},
		{traits: "a worker every 30s", platforms: everywhere, setup: func(_ *app, want *api.Check) { want.Patience = api.Duration(time.Minute) }},
		{traits: "installed", platforms: "centry tiendanube", setup: install},
		{traits: "several stores", platforms: "tiendanube", setup: func(a *app, want *api.Check) {
			install(a, want)
			want.MultiStore = true
		}},
		{traits: "answers first, under a 3s limit", platforms: "tiendanube", setup: func(_ *app, want *api.Check) { want.Edition = "current" }},
		{traits: "named order/paid", platforms: "tiendanube", unseen: "out-of-order", setup: func(_ *app, want *api.Check) { want.Events = []string{"order/paid"} }},
	} {
		each(t, c.platforms, c.traits, func(t *testing.T, platform string) {
			report := audit(t, platform, c.traits, slices.DeleteFunc([]setup{c.setup}, func(s setup) bool { return s == nil })...)
			assert.Empty(t, withVerdict(report, api.Fail), story(report))
			assert.Subset(t, strings.Fields(c.unseen), withVerdict(report, api.NotObservable), story(report))
			assert.True(t, report.Passed)
			assert.GreaterOrEqual(t, len(report.Probes), 11)
			if c.traits == "prompt" {
				assert.True(t, *realTime || report.DurationMS < 5000, "%.0f ms of waiting", report.DurationMS)
				assert.Empty(t, report.FailedCalls)
			}
		})
	}
}

func TestABugFailsItsProbe(t *testing.T) {
	for _, c := range []struct {
		traits, platforms string
		failures, says    string // the first failure says that
		setup             setup
	}{
		{traits: "throws", platforms: everywhere, failures: "processed", says: "never appeared in the state"},
		{traits: "reads the wrong key", platforms: everywhere, failures: "processed", says: "--patience"},
		{traits: "throws on null", platforms: everywhere, failures: "null-fields", says: "never appeared in the state"},
		{traits: "throws on a large id", platforms: "tiendanube ventiapp", failures: "large-id", says: "never appeared in the state"},
		{traits: "marks as seen first", platforms: fetching, failures: "fetch-failure", says: "marked as seen too early"},
		{traits: "swallows errors", platforms: fetching, failures: "fetch-failure", says: "no second fetch"},
		{traits: "mails every copy", platforms: everywhere, failures: "duplicate-effect concurrent-duplicate", says: "2 outward requests"},
		{traits: "mails every copy, mails MIME in base64", platforms: "orderspace", failures: "duplicate-effect", says: "2 outward requests", setup: only("duplicate-effect")},
		{traits: "mails every copy, mails a form with base64", platforms: "tiendanube", failures: "duplicate-effect", says: "2 outward requests", setup: only("duplicate-effect")},
		{traits: "mails every copy, mails quoted-printable", platforms: "qvo", failures: "duplicate-effect", says: "2 outward requests", setup: only("duplicate-effect")},
		{traits: "stores every copy", platforms: everywhere, failures: "duplicate-effect concurrent-duplicate", says: "2 times", setup: only("duplicate-effect", "concurrent-duplicate")},
		{traits: "stores every copy, shows a count", platforms: "centry ventiapp", failures: "duplicate-effect concurrent-duplicate", says: "raised the count"},
		{traits: "rewrites one file", platforms: everywhere, failures: "burst", says: "of 12 records", setup: only("duplicate-effect", "burst", "unknown-fields")},
		{traits: "lets the last one win", platforms: carrying, failures: "stale-payload", says: "went back"},
		{traits: "lets the last one win, keeps only the status", platforms: "ventiapp qvo", failures: "stale-payload", says: "lost the newer"},
		{traits: "lets the last one win, keeps only the staff's note", platforms: "orderspace", failures: "stale-payload", says: "lost the newer internal_note", setup: only("stale-payload")},
		{traits: "acts on the event's name", platforms: "tiendanube", failures: "stale-event", says: "all the same"},
		{traits: "ignores store_id", platforms: "tiendanube", failures: "second-store", says: "token of the store 123456", setup: func(_ *app, want *api.Check) { want.MultiStore = true }},
		{traits: "fetches first", platforms: "tiendanube", failures: "slow-api", says: "within 3s", setup: func(_ *app, want *api.Check) { want.Edition = "current" }},
		{traits: "expects the other encoding, verifies only if signed", platforms: signing, failures: "acknowledge signature-valid signature-missing", says: "it expects the signature in"},
		{traits: "expects another header", platforms: signing, failures: "acknowledge signature-valid", says: "the header X-Signature"},
		{traits: "wants store_id as a string", platforms: "tiendanube", failures: "processed", says: "store_id as a string", setup: blindly},
		{traits: "not installed", platforms: "centry tiendanube", failures: "acknowledge fetch-back", says: "add --install", setup: func(a *app, _ *api.Check) { clear(a.tokens) }},
		{traits: "takes the webhook for the order", platforms: "tiendanube", failures: "acknowledge", says: "holds only ids"},
		{traits: "trusts the payload", platforms: "centry", failures: "fetch-back", says: "no call about the record"},
		{traits: "trusts the payload", platforms: "qvo", failures: "fetch-back forged-event", says: "no call about the record"},
		{traits: "ignores the look-up", platforms: "qvo", failures: "forged-event", says: "got 404, and yet"},
		{traits: "never verifies", platforms: signing, failures: "signature-wrong signature-missing", says: "accepted with 200"},
		{traits: "never verifies, answers first", platforms: signing, failures: "signature-wrong signature-missing", says: "accepted with 200"},
		{traits: "verifies only if signed", platforms: signing, failures: "signature-missing", says: "accepted with 200"},
		{traits: "compacts before verifying", platforms: "tiendanube", failures: "signature-valid", says: "the respelt body got 401"},
		{traits: "reads the body as ASCII", platforms: "tiendanube", failures: "signature-valid", says: "the respelt body got 401"},
		{traits: "re-encodes before verifying", platforms: "orderspace", failures: "signature-valid", says: "re-encodes the body", setup: only("signature-valid")},
		{traits: "answers 204", platforms: "centry", failures: "acknowledge", says: "got 204"},
		{traits: "redirects", platforms: "ventiapp", failures: "acknowledge", says: "a redirect to /hooks/"},
		{traits: "never answers", platforms: "tiendanube", failures: "acknowledge", says: "timeout"},
		{traits: "refuses duplicates", platforms: "qvo", failures: "duplicate", says: "got 409", setup: only("duplicate")},
		{traits: "crashes on a simultaneous copy", platforms: "centry", failures: "concurrent-duplicate", says: "500"},
		{traits: "expects creation first", platforms: "tiendanube", failures: "out-of-order", says: "got 404", setup: func(_ *app, want *api.Check) {
			want.Events, want.Probes = []string{"order/created", "order/paid"}, []string{"out-of-order"}
		}},
		{traits: "limits the body", platforms: "orderspace", failures: "batch", says: "got 413"},
		{traits: "reads the first element", platforms: "orderspace", failures: "batch-read", says: "of 50 records, 49"},
		{traits: "reads the first element, shows a count", platforms: "orderspace", failures: "batch-read", says: "of 50 records, 49"},
		{traits: "decodes strictly", platforms: "tiendanube", failures: "unknown-fields", says: "got 400"},
	} {
		each(t, c.platforms, c.traits, func(t *testing.T, platform string) {
			report := audit(t, platform, c.traits, slices.DeleteFunc([]setup{c.setup}, func(s setup) bool { return s == nil })...)
			assert.False(t, report.Passed)
			require.Equal(t, strings.Fields(c.failures), withVerdict(report, api.Fail), story(report))
			failure := probe(report, strings.Fields(c.failures)[0])
			assert.Contains(t, failure.Got, c.says)
			assert.NotEmpty(t, failure.Requests)
			assert.Regexp(t, `^Sent: [^{]+\nGot:  .+\nWhy:  [^{]+\nFix:  [^{]+$`, failure.String())
			assert.Contains(t, failure.Repeat, "--probe "+failure.Name)
			if strings.HasPrefix(c.traits, "throws") {
				assert.Equal(t, []string{"TypeError: Cannot read properties of null", "    at store (app.js:12:3)"}, failure.Log)
			}
			if c.traits == "not installed" {
				assert.Equal(t, 401, report.FailedCalls[0].Status)
			}
		})
	}
}

func TestNoPassProvesNothing(t *testing.T) {
	// An app that keeps no order has shown no more than this.
	earned := []string{"acknowledge", "signature-valid", "signature-wrong", "signature-missing", "fetch-back"}
	each(t, everywhere, "with a state", func(t *testing.T, platform string) {
		assert.Subset(t, earned, withVerdict(audit(t, platform, "throws"), api.Pass))
	})
	each(t, everywhere, "with nothing but a 200", func(t *testing.T, platform string) {
		report := audit(t, platform, "reads the wrong key, answers first", blindly)
		assert.Equal(t, []string{"acknowledge"}, withVerdict(report, api.Pass))
		assert.Empty(t, withVerdict(report, api.Fail), story(report))
		assert.Contains(t, probe(report, "unknown-fields").Got, "acknowledged only")
		assert.Contains(t, report.Advice[0], "--state-url")
	})
	each(t, signing, "with a part of the record stored twice", func(t *testing.T, platform string) {
		report := audit(t, platform, "adds the lines of every copy", only("duplicate-effect", "concurrent-duplicate"))
		assert.Empty(t, withVerdict(report, api.Pass))
		assert.Contains(t, probe(report, "duplicate-effect").Got, "id 5 times, where one event leads to 3")
	})
	each(t, "ventiapp", "with mail that cannot be read", func(t *testing.T, platform string) {
		report := audit(t, platform, "mails every copy, mails in cipher", only("duplicate-effect", "concurrent-duplicate"))
		assert.Equal(t, []string{"duplicate-effect", "concurrent-duplicate"}, withVerdict(report, api.NotObservable))
		assert.Contains(t, report.Advice[0], "the bin mail got requests, but none")
	})
	each(t, "orderspace", "with a state that no update changes", func(t *testing.T, platform string) {
		report := audit(t, platform, "lets the last one win, keeps only the status", only("stale-payload"))
		assert.Equal(t, api.NotObservable, report.Probes[0].Verdict)
		assert.Contains(t, report.Probes[0].Got, "let it show the record's customer_note")
	})
	each(t, "orderspace", "with one event lost to an error", func(t *testing.T, platform string) {
		report := audit(t, platform, "throws on a creation", only("processed"))
		require.Len(t, report.Probes[0].Notes, 1)
		assert.Contains(t, report.Probes[0].Notes[0], "nothing was kept of order.created")
	})
	each(t, fetching, "with nothing but a fetch", func(t *testing.T, platform string) {
		report := audit(t, platform, "throws on null", blindly)
		assert.Subset(t, withVerdict(report, api.NotObservable), []string{"processed", "null-fields", "duplicate-effect", "burst"})
		assert.Empty(t, withVerdict(report, api.Fail), story(report))
	})
}

func TestACheckThatGivesUpNamesTheRemedy(t *testing.T) {
	each(t, everywhere, "a worker every 30s", func(t *testing.T, platform string) {
		report := audit(t, platform, "a worker every 30s")
		assert.Empty(t, withVerdict(report, api.Fail), story(report))
		assert.Contains(t, probe(report, "processed").Got, "--patience")
		assert.Less(t, report.DurationMS, 90_000.0, "it waits no more once it has given up")
	})
}

func TestEverySubscribedURLIsCheckedAndTheRemovalGoesLast(t *testing.T) {
	t.Parallel()
	report := audit(t, "tiendanube", "prompt", func(a *app, want *api.Check) {
		a.shop.Subscribe(want.URL+"?app", "app/uninstalled", "store/redact")
		a.shop.Subscribe(want.URL+"?orders", "order/paid", "app/suspended")
		a.shop.Subscribe(want.URL+"?products", "product/updated")
		want.URL = ""
	})
	assert.True(t, report.Passed, story(report))
	require.Len(t, report.Receivers, 3)
	assert.Equal(t, []string{"order/paid"}, report.Receivers[1].ActsOn)
	assert.Equal(t, []string{"product/updated"}, report.Receivers[2].Events)
	assert.Contains(t, withVerdict(report, api.Pass), "fetch-failure")
	assert.Contains(t, report.Probes[0].Notes[0], "app/uninstalled, store/redact went last")
}

func TestAProductThatAnOrderNamesIsNotTakenForProcessed(t *testing.T) {
	t.Parallel()
	report := audit(t, "tiendanube", "keeps the first item", only("processed"))
	assert.Equal(t, []string{"order/created", "order/paid", "order/cancelled"}, report.Receivers[0].ActsOn)
}

func TestA202IsOneFailureThatNamesTheEditionWhichTakesIt(t *testing.T) {
	t.Parallel()
	report := audit(t, "tiendanube", "answers 202", blindly)
	assert.Equal(t, []string{"acknowledge"}, withVerdict(report, api.Fail), story(report))
	assert.Equal(t, []string{"order/created", "order/paid", "order/cancelled"}, report.Receivers[0].ActsOn)
	assert.Contains(t, strings.Join(probe(report, "acknowledge").Notes, "\n"), "--edition current")
	assert.Contains(t, probe(report, "out-of-order").Got, "got 202")
}

func TestALateAnswerIsANoteUnlessItHappensAgain(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"unknown-fields", "batch-read"} {
		result := audit(t, "orderspace", "is late once", only(name)).Probes[0]
		assert.Equal(t, api.Pass, result.Verdict, result.Got)
		assert.Regexp(t, `^once, .* got timeout`, strings.Join(result.Notes, "\n"))
	}
	report := audit(t, "orderspace", "hangs on odd requests", only("unknown-fields"))
	assert.Equal(t, api.Fail, report.Probes[0].Verdict)
	assert.Len(t, report.Probes[0].Requests, 2)
}

func TestADeadReceiverFailsOnce(t *testing.T) {
	t.Parallel()
	report := audit(t, "tiendanube", "prompt", func(_ *app, want *api.Check) { want.URL = "http://127.0.0.1:1/" })
	assert.Equal(t, []string{"acknowledge"}, withVerdict(report, api.Fail))
	assert.Empty(t, withVerdict(report, api.Pass), "it is not credited with refusing a forgery")
}
