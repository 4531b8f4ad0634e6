// Package stub holds the replies that users give in a platform's place.
package stub

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"sync"

	"github.com/tillhook/tillhook/catcher"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/pattern"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Set is the stubs of one server. Like faults, they are not stored. The zero value has none.
type Set struct {
	mu     sync.Mutex
	lastID int64
	stubs  []*stub // the oldest first
	gaps   gaps
}

type stub struct {
	api.Stub
	pattern pattern.Pattern
}

const maxStubs = 1000

// Add checks a stub and puts it in force, over any older one for the same calls.
func (s *Set) Add(p *platform.Platform, want api.Stub) (api.Stub, error) {
	route, err := pattern.ForStub(p, want.Route)
	if err = cmp.Or(err, catcher.CheckReplies(want.Replies)); err != nil {
		return want, err
	}
	if len(want.Replies) == 0 {
		return want, api.Invalid("a stub needs a reply")
	}
	added := &stub{Stub: want, pattern: route}

	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.stubs) == maxStubs {
		return want, api.Conflict("there are %d stubs, which is the most; remove some", maxStubs)
	}
	s.lastID++
	added.ID, added.Platform, added.Hits = s.lastID, p.Name, 0
	s.stubs = append(s.stubs, added)
	return added.Stub, nil
}

func (st *stub) answers(c pattern.Call) bool {
	return st.Platform == c.Platform.Name && st.pattern.Matches(c)
}

// Covers reports whether a call has a stub in any account.
func (s *Set) Covers(c pattern.Call) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.stubs, func(st *stub) bool { return st.answers(c) })
}

// Next returns the reply whose turn it is, from the newest stub that a call has in an account.
func (s *Set) Next(c pattern.Call, account string) (reply api.BinReply, found bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, st := range slices.Backward(s.stubs) {
		if (st.Account == "" || string(st.Account) == account) && st.answers(c) {
			st.Hits++
			return catcher.ReplyAt(st.Replies, int64(st.Hits)), true
		}
	}
	return reply, false
}

// Nearly returns a hint's words about the newest stub that nearly matches a call which none answered, or "".
func (s *Set) Nearly(c pattern.Call) string {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, st := range slices.Backward(s.stubs) {
		if how, near := st.pattern.Differs(c); near && st.Platform == c.Platform.Name {
			return fmt.Sprintf("; the stub %q nearly matched, but %s", st.Route, cmp.Or(how, "it is for the account "+string(st.Account)))
		}
	}
	return ""
}

// Remove ends the stubs that match, and counts them.
func (s *Set) Remove(match func(api.Stub) bool) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.stubs)
	s.stubs = slices.DeleteFunc(s.stubs, func(st *stub) bool {
		if st.Hits == 0 && match(st.Stub) {
			s.gaps.note(st.unused())
		}
		return match(st.Stub)
	})
	return before - len(s.stubs)
}

// Reset ends every stub, and starts the ids afresh.
func (s *Set) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stubs, s.lastID, s.gaps.reset = nil, 0, s.gaps.mark
}

// List returns the stubs, newest first.
func (s *Set) List() []api.Stub {
	s.mu.Lock()
	defer s.mu.Unlock()
	list := []api.Stub{}
	for _, st := range slices.Backward(s.stubs) {
		list = append(list, st.Stub)
	}
	return list
}

var idSegment = regexp.MustCompile(`/(\d+|[\w-]*\d[\w-]{10,})\b`)

// Suggest returns a pattern for "GET /some/path" that fits other records too.
func Suggest(asked string) string {
	return idSegment.ReplaceAllString(string(api.Clip([]byte(asked), 200)), "/*")
}
