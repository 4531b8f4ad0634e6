package delivery

import (
	"slices"
	"time"
)

// awaited returns the URLs that may still be working on what they have answered, and for how long.
//
// Many apps answer first and work afterwards, so an advance waits until each accepted delivery has
// led to no call for lateWindow. That would make a long advance crawl, so it counts the receiver's
// writes, and from then on waits only until it has made as many. One write more starts a new count.
func (c *causes) awaited(leftBehind map[string]bool) (urls []string, wait time.Duration) {
	c.mu.Lock()
	defer c.mu.Unlock()
	await := func(v *visit, left time.Duration) {
		if left > 0 && !leftBehind[v.url] {
			urls, wait = append(urls, v.url), max(wait, left)
		}
	}
	for _, v := range c.calling {
		if v.accepted || v.writing > 0 {
			await(v, lateWindow)
		}
	}
	for _, v := range c.answered {
		if usual, known := c.usualWrites[v.receiver()]; v.accepted && (!known || v.writes < usual) {
			await(v, lateWindow-time.Since(v.activeAt))
		}
	}
	slices.Sort(urls)
	return slices.Compact(urls), wait
}

// countWrites notes, for each receiver that has fallen silent, the most writes that a delivery led to.
func (c *causes) countWrites() {
	c.mu.Lock()
	defer c.mu.Unlock()
	most, active := map[receiver]int{}, map[receiver]bool{}
	for _, v := range c.answered {
		if v.accepted {
			most[v.receiver()] = max(most[v.receiver()], v.writes)
		}
		if time.Since(v.activeAt) < lateWindow || slices.Contains(c.calling, v) {
			active[v.receiver()] = true
		}
	}
	for r, writes := range most {
		if !active[r] {
			c.usualWrites[r] = max(c.usualWrites[r], writes)
		}
	}
}
