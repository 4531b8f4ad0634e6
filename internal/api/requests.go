package api

import "time"

// Kind says how a request came to be in the timeline.
type Kind string

// The kinds of request.
const (
	Caught Kind = "caught"   // sent to a bin
	Sent   Kind = "delivery" // a webhook that a platform sends
	Called Kind = "call"     // an app's call to a platform
)

// The verdicts on a signature.
const (
	SignatureOK      = "ok"
	SignatureBad     = "bad"
	SignatureMissing = "missing"
)

// Row is one request as the timeline lists it.
type Row struct {
	ID     int64     `json:"id"`
	Kind   Kind      `json:"kind"`
	At     time.Time `json:"at"`
	Bin    string    `json:"bin"`
	Method string    `json:"method"`
	Target string    `json:"target"`
	Size   int64     `json:"size"`
	Status int       `json:"status"` // 0 while, or if, there is no reply

	Platform   string `json:"platform,omitempty"`
	Account    string `json:"account,omitempty"`
	Event      string `json:"event,omitempty"`       // of a batch: every name, joined by commas
	ResourceID string `json:"resource_id,omitempty"` // likewise
	State      State  `json:"state,omitempty"`
	Attempts   int    `json:"attempts,omitempty"`
	Signature  string `json:"signature,omitempty"`
	Fault      string `json:"fault,omitempty"`
	Hint       string `json:"hint,omitempty"`
	Pinned     bool   `json:"pinned,omitempty"`
}

// Rows is a page of the timeline.
type Rows struct {
	Requests []Row  `json:"requests"`
	Total    int    `json:"total"`
	Next     string `json:"next_cursor,omitempty"`
}

// Request is a row with everything but its body.
type Request struct {
	Row
	Proto   string  `json:"proto"`
	Headers Headers `json:"headers"`
	Framing string  `json:"framing"` // "none", "length" or "chunked"
	// Previous is the last request of its kind about the same record, or else to the same bin.
	Previous int64 `json:"previous_id,omitempty"`
	Detail
}

// Detail is what is known of a request beyond its own head and body.
type Detail struct {
	Remote   string   `json:"remote,omitempty"`
	TLS      bool     `json:"tls,omitempty"`
	Chunks   []string `json:"chunks,omitempty"` // each chunk's size line, as sent
	Trailers Headers  `json:"trailers,omitempty"`
	// Incomplete marks a body that was refused or broke off, and so cannot be sent again.
	Incomplete bool     `json:"incomplete,omitempty"`
	Reply      *Outcome `json:"reply,omitempty"`
	Forward    *Outcome `json:"forward,omitempty"`

	// NotEmulated is the method and path of a call for which the platform has no route here.
	NotEmulated string `json:"not_emulated,omitempty"`
	// CausedBy is the delivery that led to a call, or to another delivery by way of a call.
	CausedBy    int64 `json:"caused_by,omitempty"`
	AfterAnswer bool  `json:"after_answer,omitempty"` // the call came after that delivery was answered
	// Fired are the events that a call fired.
	Fired []Caused `json:"fired,omitempty"`
}

// Outcome is the reply to a request, or the reason why there was none.
type Outcome struct {
	URL    string `json:"url,omitempty"` // where it went, after any forward rule
	Status int    `json:"status"`
	Error  string `json:"error"`
	// TimedOut marks an Error that is the receiver taking too long. It is not stored.
	TimedOut  bool    `json:"-"`
	Headers   Headers `json:"headers,omitempty"`
	Content           // decoded for reading
	Truncated bool    `json:"truncated,omitempty"`
	// Notes say how the body was decoded, and what else was not sent or kept as one might expect.
	Notes      []string `json:"notes,omitempty"`
	DurationMS float64  `json:"duration_ms"`
}

// KeptReply is how much of a reply's body is stored.
const KeptReply = 64 << 10

// SetBody keeps the start of a reply's body.
func (o *Outcome) SetBody(body []byte) {
	o.Content, o.Truncated = ContentOf(Clip(body, KeptReply)), len(body) > KeptReply
}

// Clip keeps no more than n bytes of the reply's body.
func (o *Outcome) Clip(n int) {
	if len(o.Body) > n {
		body, _ := o.Bytes()
		o.Content, o.Truncated = ContentOf(Clip(body, n)), o.Truncated || len(body) > n
	}
}

// SetDuration records how long the exchange took.
func (o *Outcome) SetDuration(d time.Duration) { o.DurationMS = float64(d.Microseconds()) / 1000 }

// View is a body decoded for people to read.
type View struct {
	Format    string   `json:"format"` // empty, json, form, multipart, xml, text, image or binary
	MediaType string   `json:"media_type,omitempty"`
	Text      string   `json:"text"`           // UTF-8, for the formats that are text
	Data      []byte   `json:"data,omitempty"` // for an image
	Fields    []Field  `json:"fields,omitempty"`
	Size      int      `json:"size"` // after decompression, as far as that went
	Truncated bool     `json:"truncated,omitempty"`
	Notes     []string `json:"notes,omitempty"`
}

// Field is a form field or one part of a multipart body.
type Field struct {
	Name      string `json:"name"`
	Value     string `json:"value"`
	Filename  string `json:"filename,omitempty"`
	MediaType string `json:"media_type,omitempty"`
	Size      int    `json:"size"`
	Binary    bool   `json:"binary,omitempty"`
}

// Snippets are programs that send a request again.
type Snippets struct {
	Curl string `json:"curl"`
	Go   string `json:"go"`
}

// Replay sends a stored request again. What it leaves out stays as it was.
type Replay struct {
	To      string  `json:"to"`
	Method  string  `json:"method,omitempty"`
	Headers Headers `json:"headers,omitzero"`
	Body    *string `json:"body,omitempty"`
	Base64  bool    `json:"base64,omitempty"`
	// KeepHost sends the Host header in place of the URL's host. An edit of that header does so too.
	KeepHost bool   `json:"keep_host,omitempty"`
	Resign   bool   `json:"resign,omitempty"`
	Secret   string `json:"secret,omitempty"` // signs in place of the known key
}

// Hint is a piece of advice, and how many rows of the timeline have it.
type Hint struct {
	Text        string `json:"hint"`
	Platform    string `json:"platform,omitempty"`
	Count       int    `json:"count"`
	RequestID   int64  `json:"request_id"` // of the newest
	NotEmulated string `json:"not_emulated,omitempty"`
}

// Hints lists them.
type Hints struct {
	Hints []Hint `json:"hints"`
}

// Pin changes whether a request is safe from pruning and clearing.
type Pin struct {
	Pinned *bool `json:"pinned"`
}

// Count says how many things a call affected.
type Count struct {
	Count int `json:"count"`
}

// Imported says what became of the entries of a HAR file.
type Imported struct {
	Count   int `json:"count"`
	Skipped int `json:"skipped"`
	// Notes explain the entries that were skipped, and then those that were changed or are incomplete.
	Notes []string `json:"notes,omitempty"`
}

// Bin is how a bin answers.
type Bin struct {
	Name string `json:"name,omitempty"`
	// Replies are given in order, and the last one from then on.
	Replies  []BinReply `json:"replies,omitempty"`
	Forward  string     `json:"forward,omitempty"`
	KeepHost bool       `json:"keep_host,omitempty"` // the forward sends the sender's Host
	Requests int        `json:"requests,omitempty"`  // read-only
}

// BinReply is one step of a bin's replies.
type BinReply struct {
	Status  int     `json:"status,omitempty"`
	Headers Headers `json:"headers,omitempty"`
	Content
	Delay Duration `json:"delay,omitempty"`
	Times int      `json:"times,omitempty"`
}

// Bins lists the bins that hold requests or have settings.
type Bins struct {
	Bins []Bin `json:"bins"`
}

// Message is one message of the stream.
type Message struct {
	Type   string    `json:"type"`
	Rows   []Row     `json:"rows,omitempty"`
	Count  int       `json:"count,omitempty"`
	LastID int64     `json:"last_id"`
	Now    time.Time `json:"now"`
	// Standing means that the clock does not move on from Now by itself.
	Standing bool `json:"standing,omitempty"`
}

// The types of message.
const (
	Hello   = "hello"   // the first one
	Added   = "added"   // new rows, oldest first
	Updated = "updated" // rows that changed
	Skipped = "skipped" // Count rows were passed over because the reader fell behind
	Refresh = "refresh" // rows were deleted, or too many changed: load them again
	Tick    = "tick"    // the clock moved, or nothing happened for a while
)
