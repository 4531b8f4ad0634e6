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
// it also counts as deep once it has doubled its width loopDoublings times, to loopDepth deliveries
// side by side. The doublings need not be in a row: a late write is put down to the latest delivery,
// so one generation of writes may be spread over several steps of any width.
//
// An import that runs beside its own deliveries looks like a deep chain too. Holding the deliveries
// back tells them apart, since a loop falls silent when nothing is sent and an import goes on. A
// chain that falls silent, grows again when it is let go, and falls silent again, is a loop. While
// it grows, each of its deliveries then waits for loopPause.
const (
	loopDepth     = 50
	loopDoublings = 3
	loopSilences  = 2
	loopPause     = 250 * time.Millisecond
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
	doublings, doubled := 0, 1
	for _, width := range ch.levels {
		if width >= 2*doubled {
			doublings, doubled = doublings+1, width
		}
		if doublings >= loopDoublings && width >= ch.limit {
			return true
		}
	}
	return len(ch.levels) > ch.limit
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
	if v == nil {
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
	for _, visits := range [][]*visit{c.calling, c.open, c.answered} {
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
// until aboutWindow after its answer, so any that come later than that have another cause.
func (c *causes) holdBack(ctx context.Context, ch *chain, account subject) {
	c.awaitAnswers(ctx, ch)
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

// awaitAnswers waits for the attempts of a chain that are under way.
func (c *causes) awaitAnswers(ctx context.Context, ch *chain) {
	c.mu.Lock()
	open := slices.DeleteFunc(slices.Clone(c.open), func(v *visit) bool { return v.chain != ch })
	c.mu.Unlock()
	for _, v := range open {
		select {
		case <-v.ended:
		case <-ctx.Done():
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
