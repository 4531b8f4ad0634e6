package standin

import (
	"strings"
	"sync"

	"github.com/tillhook/tillhook/internal/api"
)

// maxOutside is how many hosts one listener hears of. Its channel holds them all, so no app waits for a listener.
const maxOutside = 1000

type listener struct {
	hosts chan api.OutsideHost
	heard map[string]bool
}

// Listen sends each outside host that an app turns to from now on, once. Release closes the channel,
// and what is in it can still be read. So a caller that only wants the list reads it after the release.
func (s *Set) Listen() (hosts <-chan api.OutsideHost, release func()) {
	l := &listener{hosts: make(chan api.OutsideHost, maxOutside), heard: map[string]bool{}}
	remove := add(s, &s.listeners, l)
	return l.hosts, sync.OnceFunc(func() {
		remove()
		close(l.hosts)
	})
}

// NoteOutside tells the listeners that an app has turned to a host, given in lower case. Loopback is not outside.
func (s *Set) NoteOutside(host string) {
	if host == "" || len(host) > longestName || isLoopback(host) {
		return
	}
	_, err := s.parse(host)
	outside := api.OutsideHost{Host: host, Catchable: err == nil && !strings.Contains(host, "*")}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, l := range s.listeners {
		if !l.heard[host] && len(l.heard) < maxOutside {
			l.heard[host] = true
			l.hosts <- outside
		}
	}
}
