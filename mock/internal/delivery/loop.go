package delivery

import (
	"context"
	"slices"
	"time"
)

// A receiver that answers every event with a write that causes another would loop for ever in
// production too, at the pace of the rate limit. Here such a chain is slowed, and nothing is dropped.
//
// A chain is deep at loopDepth deliveries in a row. One that branches would never get that far, so
// it also counts as deep once it has multiplied at three steps running, to loopDepth deliveries
// side by side.
//
// An import that runs beside its own deliveries looks like a deep chain too. Holding the deliveries
// back tells them apart, since a loop falls silent when nothing is sent and an import goes on. A
// chain that falls silent, grows again when it is let go, and falls silent again, is a loop. While
// it grows, each of its deliveries then waits for loopPause.
const (
	loopDepth    = 50
	loopSilences = 2
	loopPause    = 250 * time.Millisecond
)

// chain is a delivery and all that it has led to. causes.mu guards it.
type chain struct {
	levels    []int // how many deliveries it has at each depth
	limit     int   // loopDepth, or more once it has been found to be an import
	grewAt    time.Time
	grown     bool      // since it was last held back
	lateWrite time.Time // the last write that came after one of its deliveries was answered
	silences  int
}

// place is a delivery's in its chain.
type place struct {
	chain *chain
	depth int // how many deliveries led to it
}

func newChain() *chain { return &chain{levels: []int{1}, limit: loopDepth} }

func (ch *chain) isDeep() bool {
	if len(ch.levels) > ch.limit {
		return true
	}
	multiplied := 0
	for depth := 1; depth < len(ch.levels); depth++ {
		if 2*ch.levels[depth] < 3*ch.levels[depth-1] {
			multiplied = 0
			continue
		}
		multiplied++
		if multiplied >= 3 && ch.levels[depth] >= ch.limit {
			return true
		}
	}
	return false
}

// isLooping reports whether the chain is a loop that is still going on.
func (ch *chain) isLooping() bool {
	return ch.silences >= loopSilences && time.Since(ch.grewAt) <= aboutWindow
}

// link notes that one delivery has led to others.
func (c *causes) link(parent int64, children []int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := c.visitOf(parent)
	if v == nil || len(children) == 0 {
		return
	}
	if len(v.chain.levels) == v.depth+1 {
		v.chain.levels = append(v.chain.levels, 0)
	}
	v.chain.levels[v.depth+1] += len(children)
	v.chain.grewAt = time.Now()
	v.chain.grown = true
	for _, id := range children {
		c.chains[id] = place{v.chain, v.depth + 1}
	}
}

func (c *causes) visitOf(delivery int64) *visit {
	for _, visits := range [][]*visit{c.open, c.answered} {
		for _, v := range slices.Backward(visits) {
			if v.id == delivery {
				return v
			}
		}
	}
	return nil
}

// forget drops what is known of deliveries that are no longer pending.
func (c *causes) forget(ids ...int64) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, id := range ids {
		delete(c.chains, id)
	}
}

// slowDown keeps a delivery waiting if its chain is deep, and reports whether it did.
func (c *causes) slowDown(ctx context.Context, j *job) bool {
	c.mu.Lock()
	ch := c.chains[j.id].chain
	if ch == nil {
		c.mu.Unlock()
		return false
	}
	j.looping = ch.isLooping()
	if j.looping {
		c.loops[j.url] = ch
	}
	owesPause := j.looping && c.paused[j.url] != j.id
	suspect := ch.silences < loopSilences && ch.grown && ch.isDeep()
	if owesPause {
		c.paused[j.url] = j.id
	}
	c.mu.Unlock()

	if owesPause {
		pause(ctx, loopPause)
	} else if suspect {
		c.holdBack(ctx, ch, subject{j.platform.Name, j.account})
	}
	return owesPause || suspect
}

// holdBack waits to see whether an account's writes cease. What was sent before can cause writes
// for aboutWindow, so any that come later than that have another cause.
func (c *causes) holdBack(ctx context.Context, ch *chain, account subject) {
	started := time.Now()
	c.mu.Lock()
	defer c.mu.Unlock()
	for ctx.Err() == nil {
		last := slices.MaxFunc([]time.Time{started, ch.lateWrite, c.unprompted[account]}, time.Time.Compare)
		switch silent := time.Since(last); {
		case last.Sub(started) > aboutWindow:
			ch.limit, ch.silences = 4*ch.limit, 0
			return
		case silent >= aboutWindow:
			if ch.grown { // or another URL's lane has counted this silence
				ch.silences++
			}
			ch.grown, ch.grewAt = false, time.Now() // it had no chance to grow meanwhile
			return
		default:
			c.mu.Unlock()
			pause(ctx, aboutWindow-silent)
			c.mu.Lock()
		}
	}
}

// looping returns the URLs at which a loop is going on.
func (c *causes) looping() (urls []string) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for url, ch := range c.loops {
		if ch.isLooping() {
			urls = append(urls, url)
		}
	}
	return urls
}
