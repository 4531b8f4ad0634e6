// Package standin knows the other services that a server stands in for: the hosts of --catch.
// It also passes on the news of outside hosts, which are those that nothing stands in for.
package standin

import (
	"slices"
	"sync"

	"github.com/tillhook/tillhook/internal/glob"
	"github.com/tillhook/tillhook/mock/internal/authority"
)

// Set is one server's stand-ins. A reset does not change it. Every release func may be called more than once.
type Set struct {
	// Reserved has the hosts that cannot be caught, each with what it is, such as "a platform's host".
	Reserved map[string]string

	mu        sync.RWMutex
	holds     []*hold // oldest first
	jsonBins  []*string
	listeners []*listener
}

// hold is the hosts of one call of Catch, and the CA that is limited to them.
type hold struct {
	patterns  []string
	authority *authority.Authority
}

// add appends an item to one of the set's lists, and returns the func that takes it out.
func add[T any](s *Set, list *[]*T, item *T) (release func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	*list = append(*list, item)
	return func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		*list = slices.DeleteFunc(*list, func(other *T) bool { return other == item })
	}
}

// Catch catches hosts, such as api.mailer.example or *.mailer.example, until release is called.
// If one of them cannot be caught, none is.
func (s *Set) Catch(hosts ...string) (release func(), err error) {
	if len(hosts) == 0 {
		return func() {}, nil
	}
	var patterns []string
	for _, host := range hosts {
		pattern, err := s.parse(host)
		if err != nil {
			return nil, err
		}
		patterns = append(patterns, pattern)
	}
	slices.Sort(patterns)
	patterns = slices.Compact(patterns)
	return add(s, &s.holds, &hold{patterns, authority.Limited(patterns)}), nil
}

// Patterns returns the hosts that are caught now, sorted and in lower case.
func (s *Set) Patterns() []string {
	s.mu.RLock()
	defer s.mu.RUnlock()
	patterns := []string{}
	for _, h := range s.holds {
		patterns = append(patterns, h.patterns...)
	}
	slices.Sort(patterns)
	return slices.Compact(patterns)
}

// Catches reports whether a host is caught now. A caught host's bin has its name, so this takes a bin's name too.
func (s *Set) Catches(host string) bool { return s.Authority(host) != nil }

// Authority returns the CA that vouches for a caught host, or nil for any other host.
// Of several, it is the oldest: that one is in the bundle of every command that catches the host.
func (s *Set) Authority(host string) *authority.Authority {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, h := range s.holds {
		if slices.ContainsFunc(h.patterns, func(pattern string) bool { return glob.Match(pattern, host) }) {
			return h.authority
		}
	}
	return nil
}

// PEM returns the certificates of the CAs for the hosts that are caught now.
func (s *Set) PEM() (all []byte, err error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	for _, h := range s.holds {
		pem, err := h.authority.PEM()
		if err != nil {
			return nil, err
		}
		all = append(all, pem...)
	}
	return all, nil
}

// AnswerJSON gives a bin the default reply of a caught host until release is called. Its own replies still come first.
func (s *Set) AnswerJSON(bin string) (release func()) { return add(s, &s.jsonBins, &bin) }

// AnswersJSON reports whether a bin's default reply is JSON now.
func (s *Set) AnswersJSON(bin string) bool {
	if s.Catches(bin) {
		return true
	}
	s.mu.RLock()
	defer s.mu.RUnlock()
	return slices.ContainsFunc(s.jsonBins, func(name *string) bool { return *name == bin })
}
