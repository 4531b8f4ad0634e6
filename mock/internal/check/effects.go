package check

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"math"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
)

// effect is a request of the app's to the bin that stands in for its mailer or courier.
type effect struct {
	id          int64
	path, text  string // in lower case
	idempotency string
}

func (e *evidence) readEffects() {
	a := e.audit
	if a.want.EffectsBin == "" {
		return
	}
	q, _ := timeline.Search("", a.want.EffectsBin, "", "", a.Shops.Clock.Now())
	ids, err := a.Timeline.IDs(a.ctx, q.And(`id > ?`, e.lastEffect), 0, math.MaxInt)
	a.note(err)
	for _, id := range slices.Backward(ids) {
		entry, err := a.Timeline.Get(a.ctx, id)
		if err != nil {
			continue // cleared meanwhile
		}
		headers := wire.ParseHead(entry.Head).Headers
		path, _, _ := strings.Cut(entry.Target, "?")
		e.lastEffect = id
		e.noteEffect(effect{
			id: id, path: path, text: readable(entry.Target) + " " + readable(string(content.Text(headers, entry.Body))),
			idempotency: cmp.Or(headers.Get("Idempotency-Key"), headers.Get("X-Idempotency-Key")),
		})
	}
}

func (e *evidence) noteEffect(sent effect) {
	e.effects = append(e.effects, sent)
	e.mu.Lock()
	defer e.mu.Unlock()
	if slices.ContainsFunc(e.records, func(rec *record) bool { return rec.namedIn(sent.text) }) {
		e.signs++
		e.namedEffects++
	}
}

// effectsOf returns the outward requests that name a record. Those with one idempotency key count as one.
func (e *evidence) effectsOf(rec *record) (found []effect) {
	for _, sent := range e.effects {
		repeats := func(earlier effect) bool { return sent.idempotency != "" && earlier.idempotency == sent.idempotency }
		if e.isAbout(sent, rec) && !slices.ContainsFunc(found, repeats) {
			found = append(found, sent)
		}
	}
	return found
}

// isAbout reports whether an outward request names a record. A customer may have two orders, so one
// that has the id of another order, and not of this one, is that order's.
func (e *evidence) isAbout(sent effect, rec *record) bool {
	if !rec.namedIn(sent.text) {
		return false
	}
	if rec.idIn(sent.text) {
		return true
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	return !slices.ContainsFunc(e.records, func(other *record) bool {
		return other.idIn(sent.text) && e.audit.kindOf(other.event) == e.audit.kindOf(rec.event)
	})
}

// unreadEffects describes the outward requests if there are some, and none can be tied to a record. Otherwise it returns "".
func (e *evidence) unreadEffects() string {
	if len(e.effects) == 0 || e.namedEffects > 0 {
		return ""
	}
	const unread = "the bin %s got requests, but none has a record's id, number or e-mail address in a form that can be read"
	return fmt.Sprintf(unread, e.audit.want.EffectsBin)
}

var (
	base64Run      = regexp.MustCompile(`[\w+/-]{12,}(\r?\n[\w+/-]+)*`)
	standardDigits = strings.NewReplacer("-", "+", "_", "/")
	softBreaks     = strings.NewReplacer("=\r\n", "", "=\n", "")
)

// readable returns a text in lower case, followed by what it holds in the encodings that mailers use:
// JSON, forms, quoted-printable and base64. A whole mail in base64 may have a body in base64.
func readable(text string) string {
	layer := text
	if gjson.Valid(text) {
		layer = strings.Join(stringsOf(gjson.Parse(text)), " ")
	} else if plain, err := url.PathUnescape(text); err == nil {
		layer = plain
	}
	layers := []string{unescaped(text)}
	for range 3 {
		layers = append(layers, softBreaks.Replace(layer))
		layer = base64Run.ReplaceAllStringFunc(layer, func(run string) string {
			decoded, _ := base64.RawStdEncoding.DecodeString(standardDigits.Replace(run)) // a mere word gives noise
			return string(decoded)
		})
	}
	return strings.ToLower(strings.Join(layers, " "))
}

func stringsOf(value gjson.Result) (all []string) {
	if value.Type != gjson.JSON {
		return []string{value.Str}
	}
	for _, member := range value.ForEach {
		all = append(all, stringsOf(member)...)
	}
	return all
}
