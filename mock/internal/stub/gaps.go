package stub

import (
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
)

// gaps is what a test that passed may have got wrong. It is kept apart from the timeline, which is
// pruned and cleared, and it outlasts a reset, which a command under "run --verify" may ask for.
type gaps struct {
	noted       []gap // the oldest first
	mark, reset int64 // the newest mark now, and at the last reset
	calls       int64
}

type gap struct {
	mark int64
	text string
}

const maxGaps = 1000

func (g *gaps) note(text string) {
	g.mark++
	g.noted = slices.DeleteFunc(g.noted, func(old gap) bool { return old.text == text })
	g.noted = append(g.noted[max(len(g.noted)+1-maxGaps, 0):], gap{g.mark, text})
}

func (st *stub) unused() string {
	return fmt.Sprintf("%s: the stub %q was never used", st.Platform, st.Route)
}

// Called counts a call. If neither a route nor a stub answered it, missed is its method and path.
func (s *Set) Called(platform, missed string) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.gaps.calls++
	if missed != "" {
		s.gaps.note(fmt.Sprintf("%s: %.200s is not emulated", platform, missed))
	}
}

// Gaps lists the gaps since a mark or, if that is negative, the last reset; and the unused stubs in force.
func (s *Set) Gaps(after int64) api.Gaps {
	s.mu.Lock()
	defer s.mu.Unlock()
	if after < 0 {
		after = s.gaps.reset
	}
	list := api.Gaps{Gaps: []string{}, Mark: s.gaps.mark, Calls: s.gaps.calls}
	for _, g := range s.gaps.noted {
		if g.mark > after {
			list.Gaps = append(list.Gaps, g.text)
		}
	}
	for _, st := range s.stubs {
		if st.Hits == 0 {
			list.Gaps = append(list.Gaps, st.unused())
		}
	}
	return list
}
