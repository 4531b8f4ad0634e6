package stub

import (
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/internal/api"
)

// gaps is what a test that passed may have got wrong. It is kept apart from the timeline, which is
// pruned and cleared, and it outlasts a reset, which a command under "run --verify" may ask for.
type gaps struct {
	noted       []string // the latest, oldest first
	mark, reset int64    // how many have been noted by now, and had been at the last reset
	calls       int64
}

const maxGaps = 10_000

func (g *gaps) note(text string) {
	g.mark++
	g.noted = append(g.noted[max(len(g.noted)+1-maxGaps, 0):], text)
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
	since := min(max(s.gaps.mark-after, 0), int64(len(s.gaps.noted)))
	list := append([]string{}, s.gaps.noted[len(s.gaps.noted)-int(since):]...)
	for _, st := range s.stubs {
		if st.Hits == 0 {
			list = append(list, st.unused())
		}
	}
	slices.Sort(list)
	return api.Gaps{Gaps: slices.Compact(list), Mark: s.gaps.mark, Calls: s.gaps.calls}
}
