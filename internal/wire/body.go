package wire

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"sync"
	"time"

	"github.com/dustin/go-humanize"
)

// Budget bounds the memory that all bodies in flight take together. Its zero value is ready to use.
//
// A body takes its share as its bytes arrive, so a client that only announces a large one costs
// nothing. When the budget is spent, bodies wait. If all of them waited half-read, none would ever
// finish, so one at a time may overdraw until it is released.
type Budget struct {
	mu        sync.Mutex
	used      int64
	overdrawn bool
	released  chan struct{} // closed when a share is given back; nil while nobody waits
}

const (
	budgetSize = 96 << 20
	// A body over smallBody may use only half of the budget, so that a flood of them leaves room for the small ones.
	smallBody = 1 << 20
	// freeBytes is what each request has outside the budget. Ordinary requests never touch the lock.
	freeBytes = 64 << 10
	// bodyTimeout is how long a client may take over one body.
	bodyTimeout = 2 * time.Minute
)

// Body is a request's body, and its share of the budget.
type Body struct {
	Bytes []byte

	budget    *Budget
	large     bool
	reserved  int64
	overdraws bool
}

// Reserve adds to the body's share, for memory that is about to be taken. It may have to wait.
func (b *Body) Reserve(ctx context.Context, bytes int64) error {
	before, after := max(b.reserved-freeBytes, 0), max(b.reserved+bytes-freeBytes, 0)
	for after > before {
		released := b.take(after - before)
		if released == nil {
			break
		}
		select {
		case <-released:
		case <-ctx.Done():
			return context.Cause(ctx)
		}
	}
	b.reserved += bytes
	return nil
}

// take returns nil if the body got the bytes, and else a channel on which to wait before trying again.
func (b *Body) take(bytes int64) <-chan struct{} {
	budget := b.budget
	budget.mu.Lock()
	defer budget.mu.Unlock()
	room := int64(budgetSize)
	if b.large {
		room /= 2
	}
	if budget.used+bytes > room && !budget.overdrawn {
		budget.overdrawn, b.overdraws = true, true
	}
	if budget.used+bytes <= room || b.overdraws {
		budget.used += bytes
		return nil
	}
	if budget.released == nil {
		budget.released = make(chan struct{})
	}
	return budget.released
}

// Release gives the body's share back. It may be called more than once.
func (b *Body) Release() {
	if b.reserved <= freeBytes {
		return
	}
	budget := b.budget
	budget.mu.Lock()
	defer budget.mu.Unlock()
	budget.used -= b.reserved - freeBytes
	budget.overdrawn = budget.overdrawn && !b.overdraws
	b.reserved, b.overdraws = 0, false
	if budget.released != nil {
		close(budget.released)
		budget.released = nil
	}
}

// BodyError is why a body could not be read whole.
type BodyError struct {
	Status int
	Reason string
}

// LimitBodyTime starts the time that a client has for its body. net/http waits for a body even if
// the handler does not read it.
func LimitBodyTime(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTimeout))
	}
}

// Read reads a body of at most limit bytes. If that fails, the body holds what did arrive, which
// for one over the limit is nothing. Either way, the caller must release it.
func (budget *Budget) Read(w http.ResponseWriter, r *http.Request, limit int64) (*Body, *BodyError) {
	body := &Body{budget: budget, large: r.ContentLength > smallBody}
	var err error
	if r.ContentLength > limit {
		err = &http.MaxBytesError{Limit: limit}
	} else if r.Body != nil && r.Body != http.NoBody {
		err = body.fill(w, r, limit)
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		body.Bytes = nil
		const reason = "the body is over the limit of %s, so it was not kept; raise the limit with --max-body"
		return body, &BodyError{http.StatusRequestEntityTooLarge, fmt.Sprintf(reason, humanize.IBytes(uint64(limit)))}
	}
	if err != nil {
		return body, &BodyError{http.StatusBadRequest, fmt.Sprintf("the body broke off after %d bytes: %v", len(body.Bytes), err)}
	}
	return body, nil
}

func (b *Body) fill(w http.ResponseWriter, r *http.Request, limit int64) error {
	most, source := r.ContentLength, r.Body
	if most <= 0 { // unknown; the extra byte shows a body that is over the limit
		most, source = limit+1, http.MaxBytesReader(w, r.Body, limit)
	}
	connection, deadline := http.NewResponseController(w), time.Now().Add(bodyTimeout)
	for int64(len(b.Bytes)) < most {
		if len(b.Bytes) == cap(b.Bytes) {
			started := time.Now()
			if err := b.grow(r.Context(), most); err != nil {
				return err
			}
			deadline = deadline.Add(time.Since(started)) // waiting for the budget is not the client's fault
			_ = connection.SetReadDeadline(deadline)
		}
		n, err := source.Read(b.Bytes[len(b.Bytes):cap(b.Bytes)])
		b.Bytes = b.Bytes[:len(b.Bytes)+n]
		if err == io.EOF {
			break
		}
		if err != nil {
			return err
		}
	}
	_ = connection.SetReadDeadline(time.Time{})
	return nil
}

// grow makes room for more bytes. A declared length is trusted only in steps: claiming one costs a client nothing.
func (b *Body) grow(ctx context.Context, most int64) error {
	size := min(max(4*int64(cap(b.Bytes)), freeBytes/4), most)
	b.large = b.large || size > smallBody
	if err := b.Reserve(ctx, size-int64(cap(b.Bytes))); err != nil {
		return err
	}
	b.Bytes = append(make([]byte, 0, size), b.Bytes...)
	return nil
}
