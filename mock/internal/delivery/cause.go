package delivery

import (
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"
)

// An app's call does not say which delivery it answers, so one rule decides. A call that names a
// record is caused by the latest delivery about that record, if that is unanswered or was answered
// within aboutWindow. Any other call is caused by the account's latest unanswered delivery. Failing
// that, a write is caused by the last one answered, within lateWindow.
const (
	aboutWindow = time.Second
	lateWindow  = 250 * time.Millisecond
)

// causes links the calls that apps make to the deliveries that they got.
type causes struct {
	mu       sync.Mutex
	open     []*visit // unanswered, oldest first
	answered []*visit // within aboutWindow, oldest first
	calling  []*visit // once for each call in progress, however old the visit
	about    map[subject]*visit
	// chains has the place in its chain of each pending delivery that a call led to.
	chains map[int64]place
	loops  map[string]*chain // by URL: the last loop that it was in
	paused map[string]int64  // by URL: the last delivery of a loop that has had its pause
	// usualWrites is how many writes each receiver makes for a delivery, as far as is known; see awaited.
	usualWrites map[receiver]int
	// unprompted is when each account last had a write that no unanswered delivery or record explains.
	unprompted map[subject]time.Time
}

// subject is a record, an event or an account on a platform.
type subject struct{ platform, id string }

// receiver is an app's handler of one event.
type receiver struct{ url, event string }

// visit is one attempt at a delivery.
type visit struct {
	*job
	place
	ended      chan struct{}
	answeredAt time.Time // zero until then
	accepted   bool
	activeAt   time.Time // when it was answered, or its last call ended if that was later
	writes     int       // that have begun
	writing    int       // of those, how many are in progress
}

func (c *causes) reset() {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.open, c.answered, c.calling = nil, nil, nil
	c.loops, c.paused = map[string]*chain{}, map[string]int64{}
	c.about, c.chains = map[subject]*visit{}, map[int64]place{}
	c.usualWrites, c.unprompted = map[receiver]int{}, map[subject]time.Time{}
}

// begin notes that a delivery is being sent. The caller reports how that ended.
func (c *causes) begin(j *job) (end func(accepted bool)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	v := &visit{job: new(*j), place: c.chains[j.id], ended: make(chan struct{})}
	v.head, v.body = nil, nil // a visit outlasts the attempt
	if v.chain == nil {
		v.chain = newChain()
	}
	c.open = append(c.open, v)
	for _, id := range j.subjects {
		c.about[subject{j.platform.Name, id}] = v
	}
	return func(accepted bool) {
		c.mu.Lock()
		defer c.mu.Unlock()
		v.answeredAt, v.accepted = time.Now(), accepted
		v.activeAt = v.answeredAt
		close(v.ended)
		c.open = slices.DeleteFunc(c.open, func(other *visit) bool { return other == v })
		c.answered = append(c.answered, v)
		c.expire()
	}
}

func (c *causes) expire() {
	for len(c.answered) > 0 && time.Since(c.answered[0].answeredAt) > aboutWindow {
		old := c.answered[0]
		c.answered[0], c.answered = nil, c.answered[1:]
		for _, id := range old.subjects {
			if key := (subject{old.platform.Name, id}); c.about[key] == old {
				delete(c.about, key)
			}
		}
	}
}

// Call is an app's call to a platform.
type Call struct {
	Platform string
	Account  string // empty if the call has no valid token
	Method   string
	Target   string // its path and query
}

// Cause is the delivery that led to a call.
type Cause struct {
	Delivery int64 // 0 if none did
	Late     bool  // it had been answered already
	// Done must be called when the call has ended.
	Done func()
}

// CauseOf finds the delivery that led to a call which is just beginning.
func (e *Engine) CauseOf(call Call) Cause {
	c := &e.causes
	c.mu.Lock()
	defer c.mu.Unlock()
	c.expire()
	writes := call.Method != http.MethodGet && call.Method != http.MethodHead
	v := c.named(call)
	if v == nil {
		v = latest(c.open, call)
	}
	if v == nil && writes && call.Account != "" {
		c.unprompted[subject{call.Platform, call.Account}] = time.Now()
		if last := latest(c.answered, call); last != nil && time.Since(last.answeredAt) <= lateWindow {
			v = last
		}
	}
	if v == nil {
		return Cause{Done: func() {}}
	}
	c.beginCall(v, writes)
	return Cause{Delivery: v.id, Late: !v.answeredAt.IsZero(), Done: func() {
		c.endCall(v, writes)
		e.announceProgress()
	}}
}

// beginCall notes a call that a visit has led to. The caller holds c.mu.
func (c *causes) beginCall(v *visit, writes bool) {
	c.calling = append(c.calling, v)
	if !writes {
		return
	}
	v.writes++
	v.writing++
	if !v.answeredAt.IsZero() {
		v.chain.lateWrite = time.Now()
	}
	if v.writes > c.usualWrites[v.receiver()] {
		delete(c.usualWrites, v.receiver())
	}
}

func (c *causes) endCall(v *visit, writes bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if i := slices.Index(c.calling, v); i >= 0 { // a reset forgets it
		c.calling = slices.Delete(c.calling, i, i+1)
	}
	if writes {
		v.writing--
	}
	v.activeAt = time.Now()
}

func (v *visit) receiver() receiver { return receiver{v.url, v.event} }

func (v *visit) concerns(call Call) bool {
	return v.platform.Name == call.Platform && (call.Account == "" || v.account == call.Account)
}

func latest(visits []*visit, call Call) *visit {
	for _, v := range slices.Backward(visits) {
		if v.concerns(call) {
			return v
		}
	}
	return nil
}

// named returns the latest visit about a record that the call names.
func (c *causes) named(call Call) *visit {
	words := strings.FieldsFunc(call.Target, func(r rune) bool { return strings.ContainsRune("/?&=,.", r) })
	names := func(v *visit) bool {
		return v.concerns(call) && slices.ContainsFunc(v.subjects, func(id string) bool {
			return id != call.Account && slices.Contains(words, id)
		})
	}
	for _, v := range slices.Backward(c.open) {
		if names(v) {
			return v
		}
	}
	for _, word := range slices.Backward(words) {
		if v := c.about[subject{call.Platform, word}]; v != nil && names(v) {
			return v
		}
	}
	return nil
}
