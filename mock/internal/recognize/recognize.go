// Package recognize tells which platform a caught request claims to come from, and whether its
// signature bears that out.
package recognize

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/timeline"
	"github.com/tillhook/tillhook/internal/wire"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Recognizer knows one server's platforms and keys.
type Recognizer struct{ Shops *platform.Shops }

// largest is the largest body worth looking into: a batch of whole records stays far below it.
const largest = 8 << 20

func (r Recognizer) identify(head, body []byte) (*platform.Platform, []platform.Sighting) {
	if text := bytes.TrimLeft(body, " \t\r\n"); len(text) > 0 && len(text) < largest && (text[0] == '{' || text[0] == '[') {
		for _, p := range r.Shops.Platforms {
			if !slices.ContainsFunc(p.Webhooks.Marks, func(mark string) bool { return bytes.Contains(text, []byte(mark)) }) {
				continue
			}
			if sightings := p.Webhooks.Recognize(gjson.ParseBytes(text)); len(sightings) > 0 {
				return p, sightings
			}
		}
	}
	// A body that was tampered with may have nothing left but its signature.
	for line := range bytes.Lines(head) {
		name, _, _ := bytes.Cut(line, []byte(":"))
		for _, p := range r.Shops.Platforms {
			if s := p.Policies[0].Signature; s != nil && len(name) == len(s.Header) && strings.EqualFold(string(name), s.Header) {
				return p, nil
			}
		}
	}
	return nil, nil
}

// Label adds to a caught request what can be told of it.
func (r Recognizer) Label(e *timeline.Entry) {
	p, sightings := r.identify(e.Head, e.Body)
	if p == nil {
		return
	}
	e.Platform = p.Name
	e.Event, e.ResourceID = platform.Labels(sightings)
	signature := p.Policies[0].Signature
	if signature == nil {
		return
	}
	sent, ok := wire.ParseHead(e.Head).Headers.Lookup(signature.Header)
	if !ok {
		e.Signature, e.Hint = api.SignatureMissing, fmt.Sprintf("%s signs every webhook in %s, and this request has no such header", p.Title, signature.Header)
		return
	}
	if keys, err := r.Shops.Secrets(context.Background(), p); err == nil {
		e.Signature, e.Hint = r.verify(p, *signature, keys, sent, e.Body)
	}
}

func (r Recognizer) verify(p *platform.Platform, s platform.Signature, keys []api.Credential, sent string, body []byte) (verdict, hint string) {
	signer := func(s platform.Signature, body []byte, sent string) string {
		for _, key := range keys {
			if s.Sign(body, key.Value) == sent {
				return key.Label
			}
		}
		return ""
	}
	if signer(s, body, sent) != "" {
		return api.SignatureOK, ""
	}
	encodings := map[bool]string{true: "base64", false: "hex"}
	if key := signer(platform.Signature{Base64: !s.Base64}, body, sent); key != "" {
		return api.SignatureBad, fmt.Sprintf("the signature is right for the key of %s, but in %s; %s sends %s", key, encodings[!s.Base64], p.Title, encodings[s.Base64])
	}
	if bare := strings.TrimPrefix(sent, "sha256="); signer(s, body, bare) != "" || !s.Base64 && signer(s, body, strings.ToLower(bare)) != "" {
		return api.SignatureBad, fmt.Sprintf("the signature is right but for its spelling: %s sends plain %s, with no prefix and no change of case", p.Title, encodings[s.Base64])
	}
	var compact bytes.Buffer
	_ = json.Compact(&compact, body)
	for _, original := range [][]byte{bytes.TrimSpace(body), compact.Bytes(), bytes.ReplaceAll(compact.Bytes(), []byte(`\/`), []byte("/"))} {
		if key := signer(s, original, sent); key != "" {
			return api.SignatureBad, "the body was changed after it was signed with the key of " + key + ": it differs in white space or escapes, so something re-encoded it"
		}
	}
	if id := r.deliveryWith(s.Header, sent); id != 0 {
		return api.SignatureBad, fmt.Sprintf("the body was changed after it was signed: this is the signature of delivery %d", id)
	}
	return api.SignatureBad, fmt.Sprintf("the signature fits no known %s key: most likely it was made with the wrong key, or else the body was changed after signing", p.Title)
}

// deliveryWith finds a recent delivery that was rightly signed with this value.
func (r Recognizer) deliveryWith(header, value string) (id int64) {
	_ = r.Shops.DB.Read(context.Background(), func(tx *store.Tx) error {
		tx.First(`SELECT id FROM (SELECT id, head, fault FROM requests WHERE kind <> 'caught' AND kind = 'delivery' ORDER BY id DESC LIMIT 200)
			WHERE fault IS NULL AND instr(lower(head), lower(?))`, header+": "+value+"\r\n").Scan(&id)
		return nil
	})
	return id
}

// Resign returns the headers with which an edited request passes as its platform's. Without a
// secret it uses the key that signed the original or, if none did, the newest.
func (r Recognizer) Resign(original *timeline.Entry, headers api.Headers, body []byte, secret string) (api.Headers, error) {
	p, err := r.Shops.Platforms.Find(original.Platform)
	if err != nil {
		if p, _ = r.identify(wire.Head{Headers: headers}.Bytes(), body); p == nil {
			return nil, api.Invalid("cannot re-sign: the request is not recognised as any platform's webhook")
		}
	}
	s := p.Policies[0].Signature
	if s == nil {
		return nil, api.Invalid("cannot re-sign: %s does not sign its webhooks", p.Title)
	}
	if secret == "" {
		keys, err := r.Shops.Secrets(context.Background(), p)
		if err != nil {
			return nil, err
		}
		sent := wire.ParseHead(original.Head).Headers.Get(s.Header)
		signed := slices.IndexFunc(keys, func(key api.Credential) bool { return s.Sign(original.Body, key.Value) == sent })
		secret = keys[max(signed, 0)].Value
	}
	return headers.With(s.Header, s.Sign(body, secret)), nil
}
