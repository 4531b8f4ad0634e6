// Package stub holds the replies that users give in a platform's place.
package stub

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/tillhook/tillhook/catcher"
	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// Set is the stubs of one server. Like faults, they are not stored. The zero value has none.
type Set struct {
	mu     sync.Mutex
	lastID int64
	stubs  []*stub // the oldest first
}

type stub struct {
	api.Stub
	method string
	path   string         // as it was written
	real   *regexp.Regexp // the same, with {name} for any one segment
}

const maxStubs = 1000

var (
	routePattern = regexp.MustCompile(`^(?:([A-Za-z]+|\*) +)?([/*][^\s?#]*)$`)
	placeholder  = regexp.MustCompile(`\\\{\w+\\\}`) // once quoted
)

// Add checks a stub and puts it in force. It replaces one for the same route and account.
func (s *Set) Add(p *platform.Platform, want api.Stub) (api.Stub, error) {
	parts := routePattern.FindStringSubmatch(strings.TrimSpace(want.Route))
	switch {
	case parts == nil || len(want.Route) > 500:
		return want, api.Invalid(`a stub's route is a method and a path, without host or query, such as "GET */orders/*"; not %.100q`, want.Route)
	case strings.HasPrefix(parts[2], "/"+p.Name+"/"):
		return want, api.Invalid("a stub's path is the platform's own, so leave out /%s", p.Name)
	case len(want.Replies) == 0:
		return want, api.Invalid("a stub needs a reply")
	}
	if err := catcher.CheckReplies(want.Replies); err != nil {
		return want, err
	}
	pattern := placeholder.ReplaceAllString(strings.ReplaceAll(regexp.QuoteMeta(parts[2]), `\*`, ".*"), "[^/]+")
	added := &stub{Stub: want, method: strings.ToUpper(parts[1]), path: parts[2], real: regexp.MustCompile("^" + pattern + "$")}

	s.mu.Lock()
	defer s.mu.Unlock()
	s.stubs = slices.DeleteFunc(s.stubs, func(old *stub) bool {
		return old.Platform == p.Name && old.Account == want.Account && old.method == added.method && old.path == added.path
	})
	if len(s.stubs) == maxStubs {
		return want, api.Conflict("there are %d stubs, which is the most; remove some", maxStubs)
	}
	s.lastID++
	added.ID, added.Platform, added.Hits = s.lastID, p.Name, 0
	s.stubs = append(s.stubs, added)
	return added.Stub, nil
}

// Call is what stubs are chosen by.
type Call struct {
	Platform *platform.Platform
	Method   string
	Path     string
	Route    *platform.Route // the built-in one, or nil
}

func (st *stub) answers(c Call) bool {
	sameMethod := st.method == "" || st.method == "*" || st.method == c.Method || st.method == http.MethodGet && c.Method == http.MethodHead
	if st.Platform != c.Platform.Name || !sameMethod {
		return false
	}
	if c.Route != nil && glob.Match(st.path, strings.TrimPrefix(c.Route.String(), c.Route.Method+" ")) {
		return true
	}
	normalize := c.Platform.API.Normalize
	return st.real.MatchString(c.Path) || normalize != nil && st.real.MatchString(normalize(c.Path))
}

// Covers reports whether a call has a stub in any account.
func (s *Set) Covers(c Call) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return slices.ContainsFunc(s.stubs, func(st *stub) bool { return st.answers(c) })
}

// Next returns the reply whose turn it is, from the newest stub that a call has in an account.
func (s *Set) Next(c Call, account string) (reply api.BinReply, found bool) {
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

// Remove ends the stubs that match, and counts them.
func (s *Set) Remove(match func(api.Stub) bool) int {
	s.mu.Lock()
	defer s.mu.Unlock()
	before := len(s.stubs)
	s.stubs = slices.DeleteFunc(s.stubs, func(st *stub) bool { return match(st.Stub) })
	return before - len(s.stubs)
}

// Reset ends every stub, and starts the ids afresh.
func (s *Set) Reset() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stubs, s.lastID = nil, 0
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
