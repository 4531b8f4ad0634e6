package platform

import (
	"bytes"
	"cmp"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"errors"
	"net/http"
	"net/url"
	"slices"
	"sync"
	"time"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// Policy is how one edition of a platform delivers webhooks.
type Policy struct {
	Edition string // empty if the platform has only one

	// CheckURL, if set, returns why the platform would refuse a subscription's URL.
	CheckURL func(u *url.URL) error

	Headers   api.Headers // on every request
	Signature *Signature
	// Batch, if set, makes the body an array of up to this many events.
	Batch int

	Any2xx  bool // counts as success; otherwise only 200 does
	Timeout time.Duration
	Retries []time.Duration // the gap before each attempt after the first
	// Disable switches a subscription off, until it is updated, when a delivery runs out of retries.
	Disable bool

	// Login, if set, gets the headers that authorise deliveries to a subscription that has a
	// Login. They are used for ttl of platform time, or until the receiver answers 401.
	Login func(login json.RawMessage, send func(outbound.Request) api.Outcome) (headers api.Headers, ttl time.Duration, err error)
}

// Signature is an HMAC-SHA256 of the body, in a header.
type Signature struct {
	Header string // in the letter case sent
	Base64 bool   // or else lower-case hex
}

// Sign returns the header's value.
func (s Signature) Sign(body []byte, secret string) string {
	mac := hmac.New(sha256.New, []byte(secret))
	mac.Write(body)
	if s.Base64 {
		return base64.StdEncoding.EncodeToString(mac.Sum(nil))
	}
	return hex.EncodeToString(mac.Sum(nil))
}

// HTTPSOnly is the CheckURL of most platforms.
func HTTPSOnly(u *url.URL) error {
	if u.Scheme != "https" {
		return errors.New("the URL must be https")
	}
	return nil
}

// Accepts reports whether an outcome acknowledges a delivery.
func (p *Policy) Accepts(o api.Outcome) bool {
	return o.Error == "" && (o.Status == http.StatusOK || p.Any2xx && o.Status/100 == 2)
}

// Success words that rule.
func (p *Policy) Success() string {
	if p.Any2xx {
		return "2xx"
	}
	return "200"
}

// Body joins the payloads of one request.
func (p *Policy) Body(events []api.Event) []byte {
	if p.Batch == 0 {
		return events[0].Payload
	}
	payloads := values.Map(events, func(e api.Event) []byte { return e.Payload })
	return slices.Concat([]byte("["), bytes.Join(payloads, []byte(",")), []byte("]"))
}

// Sign returns the headers of a request with this body.
func (p *Policy) Sign(body []byte, secret string) api.Headers {
	if p.Signature == nil {
		return slices.Clone(p.Headers)
	}
	return p.Headers.With(p.Signature.Header, p.Signature.Sign(body, secret))
}

// Overrides are one server's changes to the platforms' policies.
type Overrides struct {
	mu         sync.RWMutex
	byPlatform map[string]api.PolicyOverride
}

const maxRetries, maxScheduleDays = 10_000, 3660

// Set replaces a platform's override.
func (o *Overrides) Set(p *Platform, override api.PolicyOverride) error {
	if _, err := p.Edition(override.Edition); err != nil {
		return err
	}
	days := 0.0
	for _, gap := range override.Retries {
		days += time.Duration(gap).Hours() / 24
	}
	if len(override.Retries) > maxRetries || days > maxScheduleDays {
		return api.Invalid("a schedule has at most %d retries, within %d days", maxRetries, maxScheduleDays)
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.byPlatform == nil {
		o.byPlatform = map[string]api.PolicyOverride{}
	}
	o.byPlatform[p.Name] = override
	return nil
}

// Clear removes every override.
func (o *Overrides) Clear() {
	o.mu.Lock()
	defer o.mu.Unlock()
	clear(o.byPlatform)
}

// Policy returns the rules in force for what was made under an edition.
func (o *Overrides) Policy(p *Platform, edition string) *Policy {
	o.mu.RLock()
	override := o.byPlatform[p.Name]
	o.mu.RUnlock()
	i, _ := p.Edition(cmp.Or(override.Edition, edition))
	policy := p.Policies[i]
	if override.Timeout > 0 {
		policy.Timeout = time.Duration(override.Timeout)
	}
	if override.Retries != nil {
		policy.Retries = values.Map(override.Retries, func(gap api.Duration) time.Duration { return time.Duration(gap) })
	}
	return &policy
}

// Edition returns the index of an edition's policy, or of the default.
func (p *Platform) Edition(name string) (int, error) {
	editions := values.Map(p.Policies, func(p Policy) string { return p.Edition })
	switch i := slices.Index(editions, name); {
	case i >= 0 || name == "":
		return max(i, 0), nil
	case len(editions) == 1:
		return 0, api.Invalid("%s has no editions", p.Title)
	}
	return 0, api.Unknown(p.Title+" edition", name, editions)
}
