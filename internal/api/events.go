package api

import (
	"encoding/json"
	"time"
)

// Trigger fires an event.
type Trigger struct {
	Platform   string                     `json:"platform"`
	Event      string                     `json:"event"`
	ResourceID ID                         `json:"resource_id,omitempty"`
	Set        map[string]json.RawMessage `json:"set,omitempty"`
	// SetText is Set for values as people type them: each is read as its field's type.
	SetText map[string]string `json:"set_text,omitempty"`
	Count   *int              `json:"count,omitempty"`
	To      string            `json:"to,omitempty"`
	Account ID                `json:"account,omitempty"`
	Edition string            `json:"edition,omitempty"` // of the delivery to To
	Secret  string            `json:"secret,omitempty"`  // signs the delivery to To

	// What the user brings:
	Record  json.RawMessage            `json:"record,omitempty"` // as [Load] has it; the event is about that record
	Add     map[string]json.RawMessage `json:"add,omitempty"`    // like Set, for fields that the model may lack
	Body    *string                    `json:"body,omitempty"`   // is sent as it is, under any event name
	Base64  bool                       `json:"base64,omitempty"` // of Body
	Headers Headers                    `json:"headers,omitempty"`
}

// NoValue ends a path in SetText for which the user gave no value. It is always refused, with the
// nearest valid paths, which only the server knows.
const NoValue = "\x00"

// Event is something that happened on a platform.
type Event struct {
	ID         string          `json:"id"`
	Platform   string          `json:"platform"`
	Account    string          `json:"account"`
	Name       string          `json:"event"`
	ResourceID string          `json:"resource_id"`
	At         time.Time       `json:"at"`
	Payload    json.RawMessage `json:"payload,omitempty"`
}

// Events is a page of them.
type Events struct {
	Events []Event `json:"events"`
	Next   string  `json:"next_cursor,omitempty"`
}

// Fired is what a trigger caused.
type Fired struct {
	Events     []Event `json:"events"`         // the events asked for
	Also       []Event `json:"also,omitempty"` // those that the platform sends along with them
	Deliveries []int64 `json:"delivery_ids"`
	Note       string  `json:"note,omitempty"` // why nothing is delivered
	Loaded             // of a saved record

	// Of a scenario that waits:
	Advanced   Duration `json:"advanced,omitempty"` // how far it moved the clock
	LeftBehind []string `json:"left_behind,omitempty"`
	Loops      []string `json:"loops,omitempty"`

	ExpiredTokens int `json:"expired_tokens,omitempty"` // access tokens that ran out during the waits
}

// Composed is an event's request, signed but not sent.
type Composed struct {
	Events  []Event `json:"events"`
	Headers Headers `json:"headers"`
	Content
	Loaded // of a saved record
}

// State is how far a delivery has come.
type State string

// The states of a delivery.
const (
	Pending   State = "pending"
	Delivered State = "delivered"
	Failed    State = "failed"
	Cancelled State = "cancelled"
)

// Delivery is one webhook request and the attempts to hand it over.
type Delivery struct {
	ID             int64     `json:"id"`
	Platform       string    `json:"platform"`
	Account        string    `json:"account"`
	Edition        string    `json:"edition,omitempty"`
	SubscriptionID int64     `json:"subscription_id,omitempty"`
	URL            string    `json:"url"`
	Event          string    `json:"event"`
	ResourceID     string    `json:"resource_id"`
	EventIDs       []string  `json:"event_ids"`
	State          State     `json:"state"`
	CreatedAt      time.Time `json:"created_at"`
	Fault          string    `json:"fault,omitempty"`
	Hint           string    `json:"hint,omitempty"`
	Attempts       []Attempt `json:"attempts"`
	NextAt         time.Time `json:"next_attempt_at,omitzero"`
	CausedBy       int64     `json:"caused_by,omitempty"` // the delivery that the app answered with the call that fired this

	// Only when one delivery is asked for:
	Headers  Headers     `json:"headers,omitempty"`
	Body     string      `json:"body,omitempty"`
	Upcoming []time.Time `json:"upcoming,omitempty"` // when each attempt still to come is due
	// Calls are those that the app made to the platform because of it, oldest first.
	Calls     []Call `json:"calls,omitempty"`
	MoreCalls int    `json:"more_calls,omitempty"` // earlier ones that are not listed
}

// Call is a call to a platform that a delivery led to.
type Call struct {
	ID          int64    `json:"id"` // in the timeline
	Method      string   `json:"method"`
	Target      string   `json:"target"`
	Summary     string   `json:"summary"` // "fetched order 1042"
	Status      int      `json:"status"`
	Hint        string   `json:"hint,omitempty"`
	AfterAnswer bool     `json:"after_answer,omitempty"`
	Events      []Caused `json:"events,omitempty"`
}

// Caused is an event that a call fired.
type Caused struct {
	ID         string  `json:"id"`
	Name       string  `json:"event"`
	ResourceID string  `json:"resource_id"`
	Deliveries []int64 `json:"delivery_ids,omitempty"`
}

// Attempt is one try at a delivery.
type Attempt struct {
	Number   int       `json:"number"`
	At       time.Time `json:"at"`
	Accepted bool      `json:"accepted"`
	Resent   bool      `json:"resent,omitempty"`
	// Added are the request's headers beyond the delivery's own, such as a token from a login.
	Added Headers `json:"added_headers,omitempty"`
	Outcome
	Log json.RawMessage `json:"log,omitempty"` // as the platform's own log shows it
}

// Deliveries is a page of them.
type Deliveries struct {
	Deliveries []Delivery `json:"deliveries"`
	Next       string     `json:"next_cursor,omitempty"`
}

// Log is a page of a platform's own delivery log.
type Log struct {
	Log  []json.RawMessage `json:"log"`
	Next string            `json:"next_cursor,omitempty"`
}

// Advance moves the clock, by a length of time or to an instant.
type Advance struct {
	By *Duration `json:"by,omitempty"`
	To time.Time `json:"to,omitzero"`
	// Timeout is how much real time the advance may take. Zero is two minutes.
	Timeout Duration `json:"timeout,omitempty"`
}

// Clock is the platform time.
type Clock struct {
	Now       time.Time  `json:"now"`
	Offset    Duration   `json:"offset"`            // how far it has been advanced
	Stopped   bool       `json:"stopped,omitempty"` // it moves only when advanced
	Advancing *Advancing `json:"advancing,omitempty"`

	// After an advance:
	Attempts   int      `json:"attempts,omitempty"`
	LeftBehind []string `json:"left_behind,omitempty"` // URLs whose work is not done
	Loops      []string `json:"loops,omitempty"`       // those of them that are in a loop
}

// Advancing is how far an advance has come.
type Advancing struct {
	To         time.Time `json:"to"`
	Attempts   int       `json:"attempts"`
	WaitingFor []string  `json:"waiting_for,omitempty"`
}

// Scenario is a named story.
type Scenario struct {
	Platform string   `json:"platform"`
	Name     string   `json:"name"`
	Summary  string   `json:"summary"`
	Steps    []string `json:"steps"`
	Source   string   `json:"source"`
}

// Scenarios lists them.
type Scenarios struct {
	Scenarios []Scenario `json:"scenarios"`
}

// Run plays a known scenario, or the YAML in Source.
type Run struct {
	Platform string `json:"platform,omitempty"`
	Name     string `json:"name,omitempty"`
	Source   string `json:"source,omitempty"`
	Account  ID     `json:"account,omitempty"`
	// Variables are those that Source may use. The server's own environment is not for callers to read.
	Variables map[string]string `json:"variables,omitempty"`
	// Files are those that Source names.
	Files map[string]Content `json:"files,omitempty"`
	// Timeout is that of each wait's advance.
	Timeout Duration `json:"timeout,omitempty"`
	// Set and SetText apply to the first step.
	Set     map[string]json.RawMessage `json:"set,omitempty"`
	SetText map[string]string          `json:"set_text,omitempty"`
}
