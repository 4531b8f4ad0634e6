package check_test

import (
	"encoding/json"
	"strings"
	"time"

	"github.com/tillhook/tillhook/internal/api"
)

// kind is one row of the matrix: a receiver, and how a check with every witness must judge it.
type kind struct {
	traits, platforms string
	setup             setup

	failures, warnings string // exactly these probes
	says               string // the first of them
	unseen             string // for a sound one, the other probes that may be not observable
}

// matrix has every kind. Those of soundKinds never fail, and the failures and warnings of the others never pass.
func matrix() []kind { return append(soundKinds(), buggyKinds()...) }

func soundKinds() []kind {
	return []kind{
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
		{traits: "keeps only the status", platforms: "ventiapp qvo", unseen: "life"},
		{traits: "keeps only the id, keeps an audit log", platforms: signing, warnings: "duplicate-effect concurrent-duplicate", unseen: "stale-payload life"},
		{traits: "keeps a row for each line", platforms: "orderspace"},
		{traits: "puts off a simultaneous copy", platforms: "tiendanube qvo"},
		{traits: "acts on one event", platforms: everywhere, unseen: "stale-payload life"},
		{traits: "acts on one event, refuses other events", platforms: signing, warnings: "acknowledge", unseen: "out-of-order stale-payload life"},
		{traits: "shows a count", platforms: everywhere, unseen: "stale-payload life"},
		{traits: "shows a count, a worker every 150ms", platforms: signing, unseen: "stale-payload life"},
		{traits: "a worker every 30s", platforms: everywhere, setup: func(_ *app, want *api.Check) { want.Patience = api.Duration(time.Minute) }},
		{traits: "installed", platforms: "centry tiendanube", setup: install},
		{traits: "several stores", platforms: "tiendanube", setup: func(a *app, want *api.Check) {
			install(a, want)
			want.MultiStore = true
		}},
		{traits: "answers first, under a 3s limit", platforms: "tiendanube", setup: func(_ *app, want *api.Check) { want.Edition = "current" }},
		{traits: "named order/paid", platforms: "tiendanube", unseen: "out-of-order life", setup: func(_ *app, want *api.Check) { want.Events = []string{"order/paid"} }},
		{traits: "refuses other events", platforms: "tiendanube", warnings: "acknowledge", says: "only guessed, product/updated got 400"},
		{traits: "mails every copy, mails with a key", platforms: everywhere},
		{traits: "hangs up after an error", platforms: fetching},
		{traits: "takes privacy requests", platforms: "tiendanube", setup: withPrivacy},
		{traits: "calls a hard-coded host, parses its mailer's answer", platforms: everywhere, setup: catchMailer},
		{traits: "keeps only a coupon's orders", platforms: "tiendanube", setup: withCoupon},
		{traits: "fetches again from cron, mails from cron", platforms: fetching, setup: withCron},
		{traits: "wants its state", platforms: "centry tiendanube", setup: installFromItsPage},
		{traits: "calls the current API, answers 202", platforms: "tiendanube"},
	}
}

func buggyKinds() []kind {
	return []kind{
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
		{traits: "lets the last one win, keeps only the status", platforms: carrying, failures: "stale-payload", says: "lost the newer"},
		{traits: "lets the last one win, keeps only the staff's note", platforms: "orderspace", failures: "stale-payload", says: "lost the newer internal_note", setup: only("stale-payload")},
		{traits: "acts on the event's name", platforms: "tiendanube", failures: "stale-event", says: "all the same"},
		{traits: "ignores store_id", platforms: "tiendanube", failures: "second-store", says: "token of the store 123456", setup: func(_ *app, want *api.Check) { want.MultiStore = true }},
		{traits: "fetches first", platforms: "tiendanube", failures: "slow-api", says: "within 3s", setup: func(_ *app, want *api.Check) { want.Edition = "current" }},
		{traits: "expects the other encoding, verifies only if signed", platforms: signing, failures: "acknowledge signature-valid signature-missing", says: "it expects the signature in"},
		{traits: "expects another header", platforms: signing, failures: "acknowledge signature-valid", says: "the header X-Signature"},
		{traits: "wants store_id as a string", platforms: "tiendanube", failures: "processed", says: "store_id as a string"},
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
		{traits: "adds every copy to a total", platforms: everywhere, warnings: "duplicate-effect concurrent-duplicate", says: "changed lines of the state"},
		{traits: "adds a job for every payment", platforms: "tiendanube", warnings: "duplicate-effect concurrent-duplicate", says: "changed lines of the state"},
		{traits: "adds the lines of every copy", platforms: signing, warnings: "duplicate-effect concurrent-duplicate", says: "id 5 times, where one event leads to 3"},
		{traits: "stores only creations, mails every copy", platforms: "tiendanube", failures: "duplicate-effect concurrent-duplicate", says: "after the second order/paid"},
		{traits: "keeps what it first heard", platforms: everywhere, warnings: "life", says: "the state stayed as"},
		{traits: "mails every copy, sends to the phone", platforms: everywhere, failures: "duplicate-effect concurrent-duplicate", says: "2 outward requests"},
		{traits: "erases for anyone", platforms: "tiendanube", failures: "signature-missing", says: "a forged store/redact", setup: withPrivacy},
		{traits: "wants base64 for privacy", platforms: "tiendanube", failures: "acknowledge signature-valid", says: "expects the signature in base64", setup: withPrivacy},
		{traits: "wants store_id as a string, never verifies", platforms: "tiendanube", failures: "processed signature-wrong signature-missing", says: "store_id as a string"},
		{traits: "hangs up after an error, marks as seen first", platforms: fetching, failures: "fetch-failure", says: "marked as seen too early"},
		{traits: "is swamped by a burst", platforms: "tiendanube ventiapp", failures: "burst", says: "of 12 records"},
		{traits: "keeps only a coupon's orders, swallows errors", platforms: "tiendanube", failures: "processed fetch-failure", says: "or it keeps only some records"},
		{traits: "keeps only a coupon's orders, mails every copy", platforms: "tiendanube", failures: "duplicate-effect concurrent-duplicate", says: "2 outward", setup: withCoupon},
		{traits: "mails from cron, mails every copy", platforms: "centry ventiapp", failures: "duplicate-effect concurrent-duplicate", says: "2 outward", setup: withCron},
		{traits: "swallows errors, has a cron", platforms: "qvo", failures: "fetch-failure", says: "nor when its job ran", setup: withCron},
		{traits: "calls a hard-coded host, mails every copy", platforms: "qvo", failures: "duplicate-effect concurrent-duplicate", says: "2 outward", setup: catchMailer},
		{traits: "adds up the quantities as they come", platforms: "tiendanube", warnings: "numbers-as-text", says: "joined the quantities"},
		{traits: "crashes on odd requests", platforms: "ventiapp", failures: "unknown-fields", says: "has not answered since"},
		{traits: "loses its worker to odd requests", platforms: "centry", failures: "unknown-fields", says: "never appeared"},
	}
}

// setup changes what is asked of a check, or the shop before it.
type setup func(a *app, want *api.Check)

func only(probes ...string) setup { return func(_ *app, want *api.Check) { want.Probes = probes } }

func blindly(_ *app, want *api.Check) { want.StateURL, want.EffectsBin, want.LogURL = "", "", "" }

func at(want *api.Check, path string) string { return strings.Replace(want.URL, "/hooks", path, 1) }

func install(a *app, want *api.Check) {
	clear(a.tokens)
	want.InstallURL = at(want, "/callback")
}

func installFromItsPage(a *app, want *api.Check) {
	clear(a.tokens)
	want.InstallStart = at(want, "/install")
}

func withCron(_ *app, want *api.Check) { want.WorkerURL = at(want, "/cron") }

func withCoupon(_ *app, want *api.Check) {
	want.Add = map[string]json.RawMessage{"extra.coupon": json.RawMessage(`"FRIEND10"`)}
}

func withPrivacy(a *app, want *api.Check) {
	a.shop.Subscribe(want.URL, "order/created", "order/paid", "order/cancelled")
	a.shop.Subscribe(at(want, "/privacy"), "store/redact")
	want.URL = ""
}

// catchMailer leaves the caught host as the only witness of outward requests.
func catchMailer(_ *app, want *api.Check) { want.EffectsBin = "" }
