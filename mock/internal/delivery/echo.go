package delivery

import (
	"context"
	"time"
)

// echo notices a receiver that answers every event with a write that causes another. Production
// would loop for ever too, at the pace of its rate limit. Here the lane slows down likewise,
// and drops nothing.
//
// An import can look the same for a while. The pause tells them apart: an echo dies away when
// nothing is sent, and an import goes on.
type echo struct {
	lastAnswer time.Time // when the receiver last answered
	lastWrite  time.Time // when an API write last queued a delivery here
	heard      bool      // such a write came during the last attempt, or right after it
	score      int       // up by two for each attempt that was echoed, down by one for others
	pauses     int       // made so far
}

const (
	loopScore  = 400
	loopPause  = 250 * time.Millisecond
	echoWindow = 50 * time.Millisecond
)

// noteWrite takes note of an API write. The caller holds Engine.mu.
func (l *lane) noteWrite() {
	l.echo.lastWrite = time.Now()
	l.echo.heard = l.echo.heard || len(l.inFlight) > 0 || time.Since(l.echo.lastAnswer) < echoWindow
}

// dampEcho scores the last attempt, pauses if the lane is in a loop, and reports whether it is.
func (e *Engine) dampEcho(ctx context.Context, l *lane) bool {
	e.mu.Lock()
	defer e.mu.Unlock()
	if l.echo.heard {
		l.echo.score, l.echo.heard = min(l.echo.score+2, loopScore), false
	} else {
		l.echo.score = max(l.echo.score-1, 0)
	}
	if l.echo.score < loopScore {
		return false
	}
	e.mu.Unlock()
	pause(ctx, loopPause)
	e.mu.Lock()
	if time.Since(l.echo.lastWrite) < loopPause/2 && len(l.inFlight) == 0 {
		l.echo.score = 0
		return false
	}
	l.echo.pauses++
	return true
}
