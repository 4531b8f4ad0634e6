package api

// Fault makes a platform misbehave on purpose.
type Fault struct {
	ID       int64  `json:"id,omitempty"` // read-only
	Platform string `json:"platform"`
	Account  ID     `json:"account,omitempty"` // empty: every account
	Type     string `json:"type"`

	Event  string   `json:"event,omitempty"` // narrows a fault in deliveries
	Route  string   `json:"route,omitempty"` // narrows a fault in the API: "GET /orders/*"
	Status int      `json:"status,omitempty"`
	Delay  Duration `json:"delay,omitempty"`

	Next        int     `json:"next,omitempty"`        // stops after this many hits; 0: never
	Probability float64 `json:"probability,omitempty"` // 0: always
	Hits        int     `json:"hits,omitempty"`        // read-only
}

// The faults in deliveries.
const (
	Duplicate           = "duplicate"
	ConcurrentDuplicate = "concurrent-duplicate"
	Delay               = "delay"
	Reorder             = "reorder"
	Drop                = "drop"
	CorruptSignature    = "corrupt-signature"
	OmitSignature       = "omit-signature"
)

// The faults in a platform's API.
const (
	ErrorStatus  = "error"
	Latency      = "latency"
	Reset        = "reset"
	ExpiredToken = "expired-token"
)

// FaultType describes one type of fault.
type FaultType struct {
	Name    string `json:"name"`
	Affects string `json:"affects"`          // "deliveries" or "api"
	Option  string `json:"option,omitempty"` // the field that says how much: "delay" or "status"
	Summary string `json:"summary"`
}

// FaultTypes lists every type.
func FaultTypes() []FaultType {
	return []FaultType{
		{Duplicate, "deliveries", "", "Sends the request twice, one after the other"},
		{ConcurrentDuplicate, "deliveries", "", "Sends the request twice at the same moment"},
		{Delay, "deliveries", "delay", "Holds the first attempt back by delay (default 1m) of platform time"},
		{Reorder, "deliveries", "delay", "Lets the next delivery to the same URL go first, waiting at most delay (default 10s) for one"},
		{Drop, "deliveries", "", "Never sends the request"},
		{CorruptSignature, "deliveries", "", "Signs with the wrong key"},
		{OmitSignature, "deliveries", "", "Leaves the signature out"},
		{ErrorStatus, "api", "status", "Answers with status (429 or 5xx, default 500) in the platform's own shape"},
		{Latency, "api", "delay", "Answers after delay (default 2s) of real time"},
		{Reset, "api", "", "Resets the connection without an answer"},
		{ExpiredToken, "api", "", "Refuses the token as expired"},
	}
}

// Faults lists the faults in force, and the types there are.
type Faults struct {
	Faults []Fault     `json:"faults"`
	Types  []FaultType `json:"types"`
}

// Gaps lists the calls to routes that are not emulated, and the stubs that were never used.
type Gaps struct {
	Gaps  []string `json:"gaps"`
	Mark  int64    `json:"mark"`  // to ask later for only what has come since
	Calls int64    `json:"calls"` // to any platform or caught host, since the server started
}
