package api

import (
	"encoding/json"
	"fmt"
	"regexp"
	"slices"
)

// Load stores records of the user's, and fires no events.
type Load struct {
	Account ID     `json:"account,omitempty"`
	Kind    string `json:"kind,omitempty"` // empty: the one that they look like
	// Record is a record as the platform's API returned it, a list reply, or a webhook's body. It
	// may also be a string that holds one of those.
	Record json.RawMessage `json:"record"`
}

// nextValue is where one object or list ends, and another starts a line. Valid JSON has no such place.
var nextValue = regexp.MustCompile(`([}\]])(\s*\n[{\[])`)

// JoinLines makes a list of a file that has one record on each line, and keeps its line numbers. It leaves any other as it is.
func JoinLines(text []byte) []byte {
	if !nextValue.Match(text) {
		return text
	}
	return fmt.Appendf(nil, "[%s]", nextValue.ReplaceAll(text, []byte("$1,$2")))
}

// Loaded is what came of a file.
type Loaded struct {
	Records     []Stored     `json:"records,omitempty"`
	Differences []Difference `json:"differences,omitempty"`
}

// Add adds the records and the differences of another file that are new.
func (l *Loaded) Add(more Loaded) {
	for _, record := range more.Records {
		if !slices.ContainsFunc(l.Records, func(known Stored) bool { return known.ID == record.ID && known.Kind == record.Kind }) {
			l.Records = append(l.Records, record)
		}
	}
	for _, d := range more.Differences {
		if !slices.ContainsFunc(l.Differences, func(known Difference) bool { return known.Path == d.Path && known.Kind == d.Kind }) {
			l.Differences = append(l.Differences, d)
		}
	}
}

// Stored names a record that a file has put in a shop.
type Stored struct {
	Kind     string `json:"kind"`
	ID       string `json:"id"`
	Invented bool   `json:"invented,omitempty"` // the file was a webhook that holds only the id
}

// Difference is a place where a file is not as Tillhook's model would have it.
type Difference struct {
	Path  string `json:"path"`
	Kind  string `json:"kind"`
	File  string `json:"file,omitempty"`  // the start of its value
	Model string `json:"model,omitempty"` // the model's type, or its value
}

// The kinds of difference.
const (
	Extra      = "extra"
	Absent     = "absent"
	OtherType  = "type"
	OtherValue = "value"
)

// String says how they differ, to follow the path.
func (d Difference) String() string {
	switch d.Kind {
	case Extra:
		return "is not in the model"
	case Absent:
		return "is not in the file"
	}
	return fmt.Sprintf("is %s, where the model has %s", d.File, d.Model)
}

// Stub answers a route of a platform's in its place.
type Stub struct {
	ID       int64  `json:"id,omitempty"` // read-only
	Platform string `json:"platform"`
	Account  ID     `json:"account,omitempty"` // empty: every account
	Route    string `json:"route"`             // as a fault's: "GET */orders/*"
	// Replies are given in order, and the last one from then on.
	Replies []BinReply `json:"replies"`
	Hits    int        `json:"hits,omitempty"` // read-only
}

// Stubs lists them.
type Stubs struct {
	Stubs []Stub `json:"stubs"`
}

// Stubbed labels, among the faults of a row, a call that a stub answered.
const Stubbed = "stub"
