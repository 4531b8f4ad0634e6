package delivery

import (
	"context"
	"time"
)

// echo notices a receiver that answers every event with a write that causes another. Production
// would loop for ever too, at the pace of its rate limit. Here the lane slows down likewise,
// and drops nothing.
type echo struct {
	writes int // API writes that queued a delivery here since the last attempt began
	score  int // up by two for each attempt that such a write preceded, down by one for others
}

const (
	loopScore = 400
	loopPause = 250 * time.Millisecond
	// More writes than this during a pause are no echo, since nothing was sent.
	unpromptedWrites = 20
)

func (e echo) looping() bool { return e.score == loopScore }

// dampEcho scores the coming attempt, pauses if the lane is in a loop, and reports whether it is.
func (e *Engine) dampEcho(ctx context.Context, l *lane) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	if l.echo.writes > 0 {
		l.echo = echo{score: min(l.echo.score+2, loopScore)}
	} else {
		l.echo.score = max(l.echo.score-1, 0)
	}
	if l.echo.looping() {
		e.progress()
		e.mu.Unlock()
		pause(ctx, loopPause)
		e.mu.Lock()
		if l.echo.writes > unpromptedWrites {
			l.echo = echo{}
		}
	}
	return l.echo.looping()
}
