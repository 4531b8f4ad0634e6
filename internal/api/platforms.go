package api

import (
	"encoding/json"
	"slices"
	"strings"
	"time"
)

// Health describes a server that is ready.
type Health struct {
	Status   string `json:"status"`
	Version  string `json:"version"`
	URL      string `json:"url"`
	Strict   bool   `json:"strict"`
	Targets  string `json:"targets"`
	Seed     int64  `json:"seed"`
	NoTunnel bool   `json:"no_tunnel"`
	// Note, after a reset, names the changes in the config file that need a restart.
	Note string `json:"note,omitempty"`
}

// Platform describes one emulated platform.
type Platform struct {
	Name     string      `json:"name"`
	Title    string      `json:"title"`
	Aliases  []string    `json:"aliases,omitempty"`
	BaseURL  string      `json:"base_url"`
	Hosts    []string    `json:"hosts"`
	Sample   string      `json:"sample_event"`
	Events   []EventType `json:"events"`
	Routes   []string    `json:"routes"`
	Missing  []string    `json:"missing_routes"`
	Kinds    []string    `json:"record_kinds"`
	Policies []Policy    `json:"policies"`
	Settings []Setting   `json:"settings"`
}

// Is reports whether a name, in any letter case, is the platform's or one of its aliases.
func (p Platform) Is(name string) bool {
	same := func(own string) bool { return strings.EqualFold(own, name) }
	return same(p.Name) || slices.ContainsFunc(p.Aliases, same)
}

// Platforms lists them.
type Platforms struct {
	Platforms []Platform `json:"platforms"`
}

// EventType is an event that can be fired.
type EventType struct {
	Name    string `json:"name"`
	Kind    string `json:"record_kind,omitempty"`
	Summary string `json:"summary"`
}

// Policy is the delivery rules in force for one edition of a platform.
type Policy struct {
	Edition   string   `json:"edition,omitempty"`
	Signature string   `json:"signature_header,omitempty"`
	Success   string   `json:"success"`
	Timeout   Duration `json:"timeout"`
	Attempts  int      `json:"attempts"`
	Batch     int      `json:"batch"`
}

// PolicyOverride replaces parts of a platform's delivery rules.
type PolicyOverride struct {
	Timeout Duration   `json:"timeout,omitempty"`
	Retries []Duration `json:"retries,omitzero"` // empty, but not nil, turns retries off
	Edition string     `json:"edition,omitempty"`
}

// Setting is an option that a platform's accounts have.
type Setting struct {
	Name    string   `json:"name"`
	Summary string   `json:"summary"`
	Default string   `json:"default"`
	Choices []string `json:"choices,omitempty"`
}

// Account is one store or company on a platform. On input, what is left out is generated
// or stays as it is.
type Account struct {
	Platform string            `json:"platform"`
	ID       ID                `json:"id"`
	Token    string            `json:"token"`
	ClientID ID                `json:"client_id"`
	Secret   string            `json:"secret"`
	User     string            `json:"user"`
	Settings map[string]string `json:"settings,omitempty"`

	Default     bool         `json:"default,omitempty"`     // read-only
	Credentials []Credential `json:"credentials,omitempty"` // read-only
	Example     string       `json:"example,omitempty"`     // read-only: a curl line that works
}

// Credential is one value that an app needs, under the platform's name for it.
type Credential struct {
	Label string `json:"label"`
	Value string `json:"value"`
}

// Accounts lists them.
type Accounts struct {
	Accounts []Account `json:"accounts"`
	Next     string    `json:"next_cursor,omitempty"`
}

// Fill asks for a catalogue and a history.
type Fill struct {
	Products *int `json:"products,omitempty"`
	Orders   *int `json:"orders,omitempty"`
}

// Filled counts an account's records by kind.
type Filled struct {
	Records map[string]int `json:"records"`
}

// Record is a stored record, in the platform's own JSON.
type Record struct {
	Kind string          `json:"kind"`
	ID   string          `json:"id"`
	Data json.RawMessage `json:"data"`
}

// Records is a page of them.
type Records struct {
	Records []Record `json:"records"`
	Total   int      `json:"total"`
	Next    string   `json:"next_cursor,omitempty"`
}

// NewSubscription subscribes a URL.
type NewSubscription struct {
	Platform string   `json:"platform"`
	URL      string   `json:"url"`
	Events   []string `json:"events,omitempty"`
	Account  ID       `json:"account,omitempty"`
	Edition  string   `json:"edition,omitempty"`
	Secret   string   `json:"secret,omitempty"`
}

// SubscriptionEdit changes a subscription, and enables it again.
type SubscriptionEdit struct {
	URL    string   `json:"url,omitempty"`
	Events []string `json:"events,omitempty"`
}

// Subscription is a webhook registered on a platform.
type Subscription struct {
	ID         int64     `json:"id"`
	Platform   string    `json:"platform"`
	Account    string    `json:"account"`
	PlatformID string    `json:"platform_id"`
	URL        string    `json:"url"`
	Events     []string  `json:"events"`
	Edition    string    `json:"edition,omitempty"`
	Secret     string    `json:"secret,omitempty"`
	Disabled   bool      `json:"disabled"`
	CreatedAt  time.Time `json:"created_at"`
}

// Subscriptions lists them.
type Subscriptions struct {
	Subscriptions []Subscription `json:"subscriptions"`
	Note          string         `json:"note,omitempty"`
	Next          string         `json:"next_cursor,omitempty"`
}
