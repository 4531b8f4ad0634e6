package learn

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Diagnosis is a webhook as the platform does not send it, but as a receiver expects it.
type Diagnosis struct {
	Finding   string
	Signature bool  // it is about the signature
	Request   int64 // the one that worked
	spelling  rig.Spelling
}

// investigate is for a receiver that has shown no work. It may want other events, or other webhooks.
func (l *lesson) investigate() {
	app := l.app
	refused := !l.any(func(rec *rig.Record) bool { return rec.Answer.Accepted })
	if !refused && !app.Platform.Checks.FetchBack && app.Want.StateURL == "" && len(app.StandIns()) == 0 {
		return // nothing could show
	}
	app.Announce("no sign of work yet; trying other events and other spellings")
	usual := len(l.First)
	if l.Target.Origin == rig.Guessed {
		l.First = append(l.First, l.sendEach(slices.DeleteFunc(app.Platform.EventNames(), func(event string) bool {
			return slices.Contains(l.Target.Events, event) || slices.Contains(app.Platform.Checks.Last, event) || app.KindOf(event) == ""
		}))...)
		app.Settle(0)
	}
	moved := l.stateMoved()
	if !l.working() {
		l.Diagnosis = l.trySpellings(refused)
	}
	if l.any(app.ActedOn) { // on a real webhook, after all
		l.Diagnosis, l.Lag = nil, max(l.Lag, min(time.Since(l.First[0].AnsweredAt), l.longestLag()))
		l.awaitWitnesses()
	}
	others := slices.DeleteFunc(slices.Clone(l.First[usual:]), func(rec *rig.Record) bool { return !app.ActedOn(rec) && !moved })
	l.First = append(l.First[:usual], others...)
}

// trySpellings returns the first that the app acts on or, if it refused all real webhooks, that it accepts.
func (l *lesson) trySpellings(refused bool) *Diagnosis {
	all := spellings(l.app, l.Target, l.First[0])
	var tried []*rig.Record
	for i, d := range all {
		before, rec := l.app.State(), d.try(l.app, l.Target, l.Subject, rig.Recipe{})
		tried, all[i].Request = append(tried, rec), rec.Answer.Request
		if counted := l.idle.Moved(before, l.app.Look()) && rec.Answer.Accepted; counted || refused && rec.Answer.Accepted {
			return &all[i]
		}
	}
	if !refused {
		l.app.Await(l.longestLag(), func() bool { return l.working() || slices.ContainsFunc(tried, l.app.ActedOn) })
	}
	l.app.Settle(0)
	if i := slices.IndexFunc(tried, l.app.ActedOn); i >= 0 {
		return &all[i]
	}
	return nil
}

// Diagnose returns the first spelling in which a receiver accepts an event that it has refused, or nil.
// Nothing really happens.
func Diagnose(app *rig.Rig, to rig.Target, refused *rig.Record) *Diagnosis {
	for _, d := range spellings(app, to, refused) {
		if rec := d.try(app, to, refused.Event, rig.Recipe{Staging: platform.Staging{Pretend: true}}); rec.Answer.Accepted {
			d.Request = rec.Answer.Request
			return &d
		}
	}
	return nil
}

func (d Diagnosis) try(app *rig.Rig, to rig.Target, event string, how rig.Recipe) *rig.Record {
	to.Spelling = d.spelling
	rec := app.Fresh(to, event, how)
	app.Send("learning", rec)
	return rec
}

// spellings lists the mistakes that receivers make. A receiver that takes a webhook without a signature takes
// one under any other header too, so that comes before those.
func spellings(app *rig.Rig, to rig.Target, sample *rig.Record) (all []Diagnosis) {
	title := app.Platform.Title
	if own := to.Policy.Signature; own != nil {
		resign := func(as platform.Signature, finding string, args ...any) {
			all = append(all, Diagnosis{Finding: fmt.Sprintf(finding, args...), Signature: true, spelling: rig.Spelling{Signature: &as}})
		}
		resign(platform.Signature{Header: own.Header, Base64: !own.Base64},
			"it expects the signature in %s, but %s sends %s", encoding(!own.Base64), title, encoding(own.Base64))
		all = append(all, Diagnosis{
			Finding: "it takes a webhook only if that has no signature at all", Signature: true, spelling: rig.Spelling{Unsigned: true},
		})
		for _, header := range otherHeaders(app, own.Header) {
			for _, base64 := range []bool{own.Base64, !own.Base64} {
				resign(platform.Signature{Header: header, Base64: base64}, "it expects the signature in the header %s, in %s, but %s sends it in %s, in %s",
					header, encoding(base64), title, own.Header, encoding(own.Base64))
			}
		}
	}
	keys := numericIDs(sample.Body)
	for _, some := range slices.CompactFunc([][]string{keys[:min(len(keys), 1)], keys}, slices.Equal) {
		if len(some) > 0 {
			finding := fmt.Sprintf("it wants %s as a string, but %s sends a number", strings.Join(some, " and "), title)
			all = append(all, Diagnosis{Finding: finding, spelling: rig.Spelling{Body: quoting(some)}})
		}
	}
	if app.Platform.Checks.Text == "" && sample.Data != nil {
		finding := "it expects the whole record in the webhook, but " + OnlyIDs(app.Platform)
		all = append(all, Diagnosis{Finding: finding, spelling: rig.Spelling{Body: withRecord}})
	}
	return all
}

func encoding(base64 bool) string {
	if base64 {
		return "base64"
	}
	return "hex"
}

// OnlyIDs says what a platform's webhook lacks.
func OnlyIDs(p *platform.Platform) string {
	return "the body of a " + p.Title + " webhook holds only ids, and the record must be fetched"
}

// otherHeaders are where a receiver that was written from memory, or for another platform, may look for a signature.
func otherHeaders(app *rig.Rig, own string) []string {
	title := app.Platform.Title
	headers := []string{"X-Signature", "X-Webhook-Signature", "X-" + title + "-Signature", "X-" + title + "-Hmac-Sha256"}
	for _, p := range app.Platforms() {
		if s := p.Policies[0].Signature; s != nil {
			headers = append(headers, s.Header, "HTTP_"+strings.ToUpper(strings.ReplaceAll(s.Header, "-", "_")))
		}
	}
	return slices.DeleteFunc(headers, func(header string) bool { return strings.EqualFold(header, own) })
}

// numericIDs returns the keys at the top of a webhook that hold an id as a number.
func numericIDs(body []byte) (keys []string) {
	for key, value := range gjson.ParseBytes(body).ForEach {
		if value.Type == gjson.Number && strings.HasSuffix(strings.ToLower(key.Str), "id") {
			keys = append(keys, key.Str)
		}
	}
	return keys
}

func quoting(keys []string) func(*rig.Record) []byte {
	return func(rec *rig.Record) []byte {
		body := rec.Body
		for _, key := range keys {
			if id := gjson.GetBytes(body, key); id.Exists() {
				body, _ = sjson.SetBytes(body, key, id.String())
			}
		}
		return body
	}
}

// withRecord returns a record with the keys of its webhook added.
func withRecord(rec *rig.Record) []byte {
	body := []byte(rec.Data)
	for key, value := range gjson.ParseBytes(rec.Body).ForEach {
		body, _ = sjson.SetRawBytes(body, key.Str, []byte(value.Raw))
	}
	return body
}
