package check

import (
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"
	"github.com/tidwall/sjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

// diagnosis is why a receiver fails on the platform's real webhooks.
type diagnosis struct {
	text      string
	signature bool // it is about the signature
	requests  []int64
}

// variant is a webhook as the platform does not send it, but as a receiver may expect it.
type variant struct {
	finding   string // if the receiver takes it
	signature bool
	alter     func(*record)
}

// investigate is for a receiver that has shown no work. It may want other events, or other webhooks.
func (r *receiver) investigate(stateMoved func() bool) {
	refused := !slices.ContainsFunc(r.first, func(rec *record) bool { return rec.answer.Accepted })
	if !refused && !r.platform.Checks.FetchBack && !r.evidence.state.given() && r.want.EffectsBin == "" {
		return // nothing could show
	}
	r.doing("no sign of work yet; trying other events and other spellings")
	var others []*record
	if r.origin == guessed {
		others = r.sendEach(slices.DeleteFunc(r.platform.EventNames(), func(event string) bool {
			return slices.Contains(r.events, event) || slices.Contains(r.platform.Checks.Last, event) || r.kindOf(event) == ""
		}))
		r.settle()
	}
	r.first = append(r.first, others...)
	working := func() bool { return r.actsOnAny() || stateMoved() }
	var variants []variant
	var tried []*record
	var counted []bool // a state that only counts rose right after the variant
	if !working() {
		variants = r.variants()
	}
	for _, v := range variants {
		rec, before := r.fresh(), r.evidence.state.numbers()
		v.alter(rec)
		r.deliver(rec, "learning")
		r.evidence.look()
		tried, counted = append(tried, rec), append(counted, rose(r.evidence.state.rise(before)))
	}
	if !refused {
		r.awaitFor(r.longestLag(), func() bool { return working() || slices.ContainsFunc(tried, r.actedOn) })
	}
	r.settle()
	if r.actsOnAny() {
		r.lag = max(r.lag, min(time.Since(r.first[0].answeredAt), r.longestLag()))
		r.awaitWitnesses(stateMoved)
	}
	r.first = slices.DeleteFunc(r.first, func(rec *record) bool { return slices.Contains(others, rec) && !r.actedOn(rec) && !stateMoved() })
	if r.actsOnAny() {
		return
	}
	for i, rec := range tried {
		if r.actedOn(rec) || counted[i] || refused && rec.answer.Accepted {
			r.diagnose(variants[i], rec)
		}
	}
}

// diagnose notes a variant that works. A receiver that takes a webhook without a signature takes one
// under any other header too, so those say nothing more.
func (r *receiver) diagnose(v variant, rec *record) {
	switch {
	case r.diagnosis == nil:
		r.diagnosis = &diagnosis{text: v.finding, signature: v.signature}
	case v.finding == unsigned:
		r.diagnosis.text += "; " + v.finding
	default:
		return
	}
	r.diagnosis.requests = append(r.diagnosis.requests, rec.answer.id)
}

const unsigned = "it takes a webhook with no signature at all"

func (r *receiver) variants() (all []variant) {
	if s := r.policy.Signature; s != nil {
		encodings := map[bool]string{true: "base64", false: "hex"}
		resign := func(as platform.Signature) func(*record) {
			return func(rec *record) {
				rec.headers = rec.headers.Without(s.Header).With(as.Header, as.Sign(rec.body, r.key))
			}
		}
		all = append(all,
			variant{
				finding:   fmt.Sprintf("it expects the signature in %s, but %s sends %s", encodings[!s.Base64], r.platform.Title, encodings[s.Base64]),
				signature: true, alter: resign(platform.Signature{Header: s.Header, Base64: !s.Base64}),
			},
			variant{finding: unsigned, signature: true, alter: func(rec *record) { rec.headers = rec.headers.Without(s.Header) }},
		)
		for _, header := range r.otherHeaders() {
			for _, base64 := range []bool{s.Base64, !s.Base64} {
				all = append(all, variant{
					finding: fmt.Sprintf("it expects the signature in the header %s, in %s, but %s sends it in %s, in %s",
						header, encodings[base64], r.platform.Title, s.Header, encodings[s.Base64]),
					signature: true, alter: resign(platform.Signature{Header: header, Base64: base64}),
				})
			}
		}
	}
	if r.platform.Checks.NumericIDs {
		for _, keys := range [][]string{r.numericIDs()[:1], r.numericIDs()} {
			all = append(all, variant{
				finding: fmt.Sprintf("it wants %s as a string, but %s sends a number", strings.Join(keys, " and "), r.platform.Title),
				alter:   func(rec *record) { rec.webhook = r.signed(rec.out, quoted(rec.body, keys)) },
			})
		}
	}
	if r.platform.Checks.Text == "" {
		all = append(all, variant{
			finding: "it expects the whole record in the webhook, but " + r.onlyIDs(),
			alter:   func(rec *record) { rec.webhook = r.signed(rec.out, merged(rec.data, rec.body)) },
		})
	}
	return all
}

func (a *audit) onlyIDs() string {
	return "the body of a " + a.platform.Title + " webhook holds only ids, and the record must be fetched"
}

// otherHeaders are where a receiver that was written from memory, or for another platform, may look for a signature.
func (r *receiver) otherHeaders() []string {
	headers := []string{"X-Signature", "X-Webhook-Signature", "X-" + r.platform.Title + "-Signature", "X-" + r.platform.Title + "-Hmac-Sha256"}
	for _, p := range r.Shops.Platforms {
		if s := p.Policies[0].Signature; s != nil {
			headers = append(headers, s.Header, "HTTP_"+strings.ToUpper(strings.ReplaceAll(s.Header, "-", "_")))
		}
	}
	return slices.DeleteFunc(headers, func(header string) bool { return strings.EqualFold(header, r.policy.Signature.Header) })
}

// numericIDs returns the keys at the top of the first webhook that hold an id as a number. It is never empty.
func (r *receiver) numericIDs() (keys []string) {
	for key, value := range gjson.ParseBytes(r.first[0].body).ForEach {
		if value.Type == gjson.Number && strings.HasSuffix(strings.ToLower(key.Str), "id") {
			keys = append(keys, key.Str)
		}
	}
	if keys == nil {
		return []string{"id"}
	}
	return keys
}

func quoted(body []byte, keys []string) []byte {
	for _, key := range keys {
		body, _ = sjson.SetBytes(body, key, gjson.GetBytes(body, key).String())
	}
	return body
}

// merged returns a record with the keys of its webhook added.
func merged(record, body []byte) []byte {
	for key, value := range gjson.ParseBytes(body).ForEach {
		record, _ = sjson.SetRawBytes(record, key.Str, []byte(value.Raw))
	}
	return record
}
