package check_test

import (
	"cmp"
	"encoding/json"
	"flag"
	"fmt"
	"hash/crc32"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/memnet"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// The platforms on which a kind of receiver can exist.
const (
	everywhere = "centry tiendanube ventiapp orderspace qvo"
	signing    = "tiendanube orderspace"
	fetching   = "centry tiendanube qvo"
	carrying   = "ventiapp orderspace qvo"
)

var (
	realTime = flag.Bool("real-time", false, "run the receivers in real time, to see how a loaded machine judges them")
	whole    = flag.Bool("matrix", false, "try every receiver on every platform and with every subset of the witnesses, and not a sample")
	seed     = flag.Uint64("seed", 1, "chooses the sample")
)

// withApp runs a test with an app, and with what a check of it with every witness would ask.
func withApp(t *testing.T, platform, traits string, test func(t *testing.T, a *app, want api.Check)) {
	run := synctest.Test
	if *realTime {
		run = func(t *testing.T, test func(*testing.T)) { test(t) }
	}
	run(t, func(t *testing.T) {
		network := new(memnet.Network)
		server := fixtures.New(t, fixtures.WithOptions(func(o *mock.Options) {
			if o.Network = network; strings.Contains(traits, "hard-coded host") {
				o.Catch = []string{"api.mailer.example"}
			}
		}))
		a, want := startApp(t, network, server, server.Shop(platform), traits)
		a.shop.Fill(2, 2)
		test(t, a, want)
	})
}

func startApp(t *testing.T, network *memnet.Network, server *fixtures.Server, shop *fixtures.Shop, traits string) (*app, api.Check) {
	a := &app{
		traits: strings.Split(traits, ", "), ctx: t.Context(), network: network, server: server, shop: shop, queue: make(chan func(), 1000),
		tokens: map[string]string{shop.ID: shop.Token}, rows: map[string]row{},
		mailed: map[string]bool{}, seen: map[string]bool{}, handling: map[string]bool{},
	}
	site := &httptest.Server{Listener: network.Listen(), Config: &http.Server{Handler: a.routes()}}
	site.Start()
	t.Cleanup(site.Close)
	go a.work()
	return a, api.Check{Platform: shop.Platform, URL: site.URL + "/hooks", StateURL: site.URL + "/state", LogURL: site.URL + "/log", EffectsBin: "mail"}
}

// audit checks an app with every witness, and makes sure that the account is left as it was found.
func audit(t *testing.T, platform, traits string, setups ...setup) (report api.Report) {
	withApp(t, platform, traits, func(t *testing.T, a *app, want api.Check) {
		for _, change := range setups {
			if change != nil {
				change(a, &want)
			}
		}
		before := account(a.server, platform)
		a.server.Call(http.MethodPost, "/api/checks", want, &report)
		assert.Equal(t, before, account(a.server, platform), "the account is left as it was found")
	})
	return report
}

// refusal returns the error with which a check ends.
func refusal(t *testing.T, platform, traits string, change setup) (message string) {
	withApp(t, platform, traits, func(t *testing.T, a *app, want api.Check) {
		change(a, &want)
		body, _ := json.Marshal(want)
		status, reply := a.call(http.MethodPost, a.server.URL+"/api/checks", "", string(body))
		assert.Equal(t, 4, status/100, reply.Raw)
		message = reply.Get("error.message").Str
	})
	return message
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

func warned(report api.Report) (names []string) {
	for _, probe := range report.Probes {
		if probe.Warning != "" {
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

// draw returns a random source that depends only on the seed and a name.
func draw(name string) *rand.Rand {
	return rand.New(rand.NewPCG(*seed, uint64(crc32.ChecksumIEEE([]byte(name)))))
}

// sampled reports whether something is tried. With -matrix all is, and otherwise one in n.
func sampled(name string, n int) bool { return *whole || draw("sample of "+name).IntN(n) == 0 }

// each runs a test on one of some platforms or, with -matrix, on all.
func each(t *testing.T, platforms, name string, test func(t *testing.T, platform string)) {
	names := strings.Fields(platforms)
	if !*whole {
		names = []string{names[draw(name).IntN(len(names))]}
	}
	for _, platform := range names {
		t.Run(name+" on "+platform, func(t *testing.T) {
			t.Parallel()
			test(t, platform)
		})
	}
}

func TestNoPassProvesNothing(t *testing.T) {
	// An app that keeps no order has shown no more than this, and that it fetches.
	earned := []string{"acknowledge", "signature-valid", "signature-wrong", "signature-missing", "fetch-back"}
	each(t, everywhere, "with a state", func(t *testing.T, platform string) {
		report := audit(t, platform, "throws")
		for _, name := range withVerdict(report, api.Pass) {
			if got := probe(report, name).Got; !slices.Contains(earned, name) {
				assert.Regexp(t, `fetched|the API`, got)
				assert.NotRegexp(t, `stored|processed`, got)
			}
		}
	})
	each(t, everywhere, "with nothing but a 200", func(t *testing.T, platform string) {
		report := audit(t, platform, "reads the wrong key, answers first", blindly)
		assert.Equal(t, []string{"acknowledge"}, withVerdict(report, api.Pass))
		assert.Empty(t, withVerdict(report, api.Fail), story(report))
		assert.Contains(t, probe(report, "unknown-fields").Got, "acknowledged only")
		assert.Contains(t, report.Advice[0], "--state-url")
	})
	each(t, "ventiapp", "with mail that cannot be read", func(t *testing.T, platform string) {
		report := audit(t, platform, "mails every copy, mails in cipher", only("duplicate-effect", "concurrent-duplicate"))
		assert.Equal(t, []string{"duplicate-effect", "concurrent-duplicate"}, withVerdict(report, api.NotObservable))
		assert.Contains(t, report.Advice[0], "the bin mail got requests, but none")
	})
	each(t, "orderspace", "with a state that no update changes", func(t *testing.T, platform string) {
		report := audit(t, platform, "lets the last one win, keeps only the id", only("stale-payload"))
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

func TestWordsMatchTheEvidence(t *testing.T) {
	each(t, everywhere, "a row for every copy, and no witness", func(t *testing.T, platform string) {
		report := audit(t, platform, "stores every copy", blindly, only("concurrent-duplicate"))
		assert.Equal(t, api.NotObservable, report.Probes[0].Verdict)
		assert.True(t, report.Probes[0].LacksEvidence())
	})
	each(t, fetching, "a fetch, and no witness", func(t *testing.T, platform string) {
		report := audit(t, platform, "throws", blindly)
		assert.Regexp(t, `^Nothing showed what became of the events`, report.Receivers[0].Learnt()[0])
		assert.Contains(t, probe(report, "unknown-fields").Got, "fetched")
		for _, name := range withVerdict(report, api.Pass) {
			assert.NotRegexp(t, `processed|stored`, probe(report, name).Got)
		}
		assert.Regexp(t, `^The check saw the app's calls but not what became of the events; found no fault; and could not show processed, [^.]+\.$`, report.Summary)
	})
	each(t, "tiendanube", "an answer that waits for the API", func(t *testing.T, platform string) {
		result := audit(t, platform, "prompt", only("slow-api")).Probes[0]
		assert.Equal(t, api.Pass, result.Verdict)
		assert.Regexp(t, `the answer waits for the API.*40s under the classic edition or 3s under the current`, result.Got)
	})
}

func TestAWarningShowsTheLinesThatChanged(t *testing.T) {
	t.Parallel()
	report := audit(t, "ventiapp", "adds every copy to a total", only("duplicate-effect"))
	result := report.Probes[0]
	assert.True(t, report.Passed)
	assert.Equal(t, api.NotObservable, result.Verdict)
	assert.False(t, result.LacksEvidence(), "it passed with RequireEvidence before there were warnings")
	assert.Regexp(t, `^- .*"totals":\d+\n\+ .*"totals":\d+$`, strings.Join(result.Changes, "\n"))
	assert.Contains(t, report.Summary, "leaves duplicate-effect for you to judge")
}

func TestTheWaitForALateRetryOverlapsWithOtherProbes(t *testing.T) {
	t.Parallel()
	const slow = "answers first, a worker every 150ms"
	sound, lossy := audit(t, "qvo", slow), audit(t, "qvo", slow+", swallows errors")
	assert.Contains(t, probe(lossy, "fetch-failure").Got, "assuming that no periodic job")
	assert.Greater(t, sound.DurationMS, 15_000.0, "the other probes have something to overlap")
	assert.Less(t, lossy.DurationMS, max(sound.DurationMS, 35_000)+15_000)

	withJob := audit(t, "qvo", "swallows errors", withCron, only("fetch-failure"))
	assert.Equal(t, api.Fail, withJob.Probes[0].Verdict)
	assert.Less(t, withJob.DurationMS, 10_000.0, "a few runs of the job take the place of the long wait")
}

func TestAnUnwellAppIsNotJudgedFurther(t *testing.T) {
	t.Parallel()
	report := audit(t, "centry", "loses its worker to odd requests")
	assert.Regexp(t, `^not tried: the probe unknown-fields left the app unwell.*--skip unknown-fields`, probe(report, "null-fields").Got)

	report = audit(t, "centry", "loses its worker to odd requests", func(_ *app, want *api.Check) { want.Skip = []string{"unknown-fields"} })
	assert.Equal(t, api.Pass, probe(report, "null-fields").Verdict)
	assert.Equal(t, []string{"unknown-fields"}, report.Skipped)
	assert.Contains(t, report.Summary, "skipped unknown-fields")
}

func TestAnEffectsBinAnswersJSON(t *testing.T) {
	t.Parallel()
	assert.Equal(t, api.Pass, audit(t, "qvo", "parses its mailer's answer", only("acknowledge")).Probes[0].Verdict)
}

func TestWhatCannotBeCheckedIsRefusedWithItsCause(t *testing.T) {
	for says, change := range map[string]setup{
		`/login: it answered 200. The redirects ended there, and the app never exchanged its code.*--install-start`: install,
		`did you mean "burst"`:       func(_ *app, want *api.Check) { want.Skip = []string{"brust"} },
		`every probe is skipped`:     func(_ *app, want *api.Check) { want.Skip, want.Probes = []string{"burst"}, []string{"burst"} },
		`periodic job fails: 404`:    func(_ *app, want *api.Check) { want.WorkerURL = at(want, "/nowhere") },
		`cannot read the state: 404`: func(_ *app, want *api.Check) { want.StateURL = at(want, "/nowhere") },
		`nmber`:                      func(_ *app, want *api.Check) { want.SetText = map[string]string{"nmber": "7"} },
	} {
		each(t, "tiendanube", says, func(t *testing.T, platform string) {
			assert.Regexp(t, says, refusal(t, platform, "wants its state", change))
		})
	}
}

func TestTheKeyIsInNoReport(t *testing.T) {
	t.Parallel()
	const key = "an-uncommon-key"
	report := audit(t, "orderspace", "prompt", only("acknowledge"), func(_ *app, want *api.Check) { want.Secret, want.URL = key, want.URL+"?key="+key })
	text, _ := json.Marshal(report)
	assert.NotContains(t, string(text), key)
	assert.Contains(t, report.Probes[0].Repeat, "--secret KEY")
}

func TestAFileIsATemplate(t *testing.T) {
	kinds := map[string]string{"qvo": "transaction"}
	for platform := range strings.FieldsSeq(everywhere) {
		each(t, platform, "a saved record", func(t *testing.T, platform string) {
			template := func(a *app, want *api.Check) {
				event := map[string]string{
					"centry": "on_order_save", "tiendanube": "order/created", "ventiapp": "orders/created",
					"orderspace": "order.created", "qvo": "transaction.payment_succeeded",
				}[platform]
				want.Record = a.shop.Record(cmp.Or(kinds[platform], "order"), a.shop.Trigger(event).ResourceID)
			}
			chosen := only("processed", "duplicate-effect", "out-of-order", "life", "burst", "null-fields")
			report := audit(t, platform, "keeps only a coupon's orders", template, withCoupon, chosen)
			assert.Len(t, withVerdict(report, api.Pass), len(report.Probes), story(report))
		})
	}
}

func TestWhatTheUserSetsWinsAndTakesNoStock(t *testing.T) {
	t.Parallel()
	withApp(t, "tiendanube", "keeps the first item", func(t *testing.T, a *app, want api.Check) {
		var products api.Records
		a.server.Call("GET", "/api/records/tiendanube/product", nil, &products)
		product := products.Records[0]
		want.SetText = map[string]string{"note": "mine", "products.0.variant_id": gjson.GetBytes(product.Data, "variants.0.id").String()}
		want.Probes = []string{"null-fields"}
		var report api.Report
		a.server.Call(http.MethodPost, "/api/checks", want, &report)

		assert.Equal(t, api.Pass, report.Probes[0].Verdict, story(report))
		require.NotEmpty(t, a.rows)
		for _, stored := range a.rows {
			assert.Equal(t, [2]string{"mine", product.ID}, [2]string{stored.Note, stored.Item})
		}
		assert.JSONEq(t, string(product.Data), string(a.shop.Record("product", product.ID)))
	})
}

func TestTwoChecksAtOnceDoNotSeeEachOther(t *testing.T) {
	each(t, fetching, "a sound app and one that mails twice", func(t *testing.T, platform string) {
		withApp(t, platform, "answers first", func(t *testing.T, a *app, first api.Check) {
			_, second := startApp(t, a.network, a.server, a.shop, "mails every copy")
			var reports [2]api.Report
			var both sync.WaitGroup
			for i, want := range []api.Check{first, second} {
				want.Probes = []string{"fetch-failure", "duplicate-effect", "burst"}
				both.Go(func() { a.server.Call(http.MethodPost, "/api/checks", want, &reports[i]) })
			}
			both.Wait()
			assert.Len(t, withVerdict(reports[0], api.Pass), 3, story(reports[0]))
			assert.Equal(t, []string{"duplicate-effect"}, withVerdict(reports[1], api.Fail))
			assert.Empty(t, slices.Concat(reports[0].FailedCalls, reports[1].FailedCalls))
		})
	})
}

func TestMain(m *testing.M) {
	testkit.Quick()
	m.Run()
}
