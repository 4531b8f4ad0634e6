// Package store is the SQLite database: one writer that groups concurrent writes into one
// transaction, and a pool of readers.
package store

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// ErrClosed is returned by every use of a database after Close.
var ErrClosed = errors.New("the server is shutting down")

// DB is an open database. It is safe for concurrent use.
type DB struct {
	source string
	folder *folder // nil in memory
	log    *slog.Logger

	// Each channel lends out connections; a nil one is opened on first use. A database in
	// memory has one connection, and then the two channels are the same.
	writer, readers chan *conn

	mu      sync.RWMutex // held for reading by every call, so that Close waits for them
	closed  bool
	jobs    chan *job
	stopped chan struct{} // closed when the last job is done

	written chan struct{} // receives after writes
	failing atomic.Bool   // the last commit failed, perhaps for want of room in the log
	loops   sync.WaitGroup
}

type job struct {
	fn   func(*Tx) error
	long bool
	tx   Tx
	done chan error
}

const (
	readers  = 4
	maxGroup = 256
	// slowWrite is how long one write may keep the others waiting before it is logged.
	slowWrite = time.Second
)

// Open opens the database in dir, creating both if need be. With an empty dir it lives in memory.
func Open(dir string, log *slog.Logger) (*DB, error) {
	db := &DB{
		log: log, writer: make(chan *conn, 1), jobs: make(chan *job, maxGroup),
		stopped: make(chan struct{}), written: make(chan struct{}, 1),
	}
	db.readers = db.writer
	db.source = ":memory:"
	var spare *conn
	if dir == "" {
		spare = takeSpare()
	} else {
		var err error
		if db.folder, err = claim(dir); err != nil {
			return nil, err
		}
		db.source = db.folder.source()
		db.readers = make(chan *conn, readers)
		for range readers {
			db.readers <- nil
		}
	}
	db.writer <- spare
	db.loops.Go(db.writeLoop)
	if spare != nil {
		return db, nil
	}
	if db.folder != nil {
		db.loops.Go(db.checkpointLoop)
	}
	err := db.borrow(db.writer, db.configureWriter)
	if err == nil {
		err = db.migrate()
	}
	if err != nil {
		_ = db.Close()
		return nil, db.folder.explain(err)
	}
	return db, nil
}

// Close waits for the calls in progress and releases the database.
func (db *DB) Close() error {
	db.mu.Lock()
	defer db.mu.Unlock()
	if db.closed {
		return nil
	}
	db.closed = true
	close(db.jobs)
	db.loops.Wait()
	writer := <-db.writer
	if db.folder == nil && writer != nil && keepSpare(writer) {
		return nil
	}
	var err error
	for len(db.readers) > 0 {
		err = errors.Join(err, (<-db.readers).close())
	}
	return errors.Join(err, writer.close(), db.folder.release())
}

// Write runs fn in a transaction and returns once that is committed. If fn returns an error,
// or any of its statements fails, nothing that it wrote is kept.
//
// Writes run one at a time, so fn must not wait for the network or call Read or Write.
func (db *DB) Write(fn func(*Tx) error) error { return db.submit(&job{fn: fn}) }

// WriteLong is Write for a job that takes long. The writes that came before it are committed
// first, so that they do not wait for it.
func (db *DB) WriteLong(fn func(*Tx) error) error { return db.submit(&job{fn: fn, long: true}) }

func (db *DB) submit(j *job) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.closed {
		return ErrClosed
	}
	j.done = make(chan error, 1)
	db.jobs <- j
	return <-j.done
}

func (db *DB) borrow(lender chan *conn, use func(*conn) error) error {
	c, err := db.take(context.Background(), lender)
	if err != nil {
		return err
	}
	defer func() { lender <- c }()
	return use(c)
}

// take waits for a connection, which the caller must send back to its lender.
func (db *DB) take(ctx context.Context, lender chan *conn) (*conn, error) {
	var c *conn
	select {
	case c = <-lender:
	default:
		select {
		case c = <-lender:
		case <-ctx.Done():
			return nil, context.Cause(ctx)
		}
	}
	if c != nil {
		return c, nil
	}
	c, err := connect(db.source)
	if err != nil {
		lender <- nil
	}
	return c, err
}

func (db *DB) writeLoop() {
	defer close(db.stopped)
	for first := range db.jobs {
		// The first caller's send has woken this goroutine ahead of others that are about to
		// write. Letting them run first makes for far fewer commits under load, and costs
		// nothing without it.
		runtime.Gosched()
		group := []*job{first}
		for len(group) < maxGroup && len(db.jobs) > 0 {
			group = append(group, <-db.jobs)
		}
		for len(group) > 0 {
			end := slices.IndexFunc(group, func(j *job) bool { return j.long })
			if end < 0 {
				end = len(group)
			}
			end = max(end, 1) // a long job is a group of its own
			db.finish(group[:end])
			group = group[end:]
		}
	}
}

// finish commits a group of jobs, runs their hooks, and tells their callers.
func (db *DB) finish(group []*job) {
	refusals := make([]error, len(group))
	err := db.borrow(db.writer, func(c *conn) error { return db.commit(c, group, refusals) })
	db.failing.Store(errors.As(err, new(*sqlite.Error)))
	if err != nil {
		err = fmt.Errorf("writing to the database: %w", err)
	}
	select {
	case db.written <- struct{}{}:
	default:
	}
	for i, j := range group {
		outcome, hooks := cmp.Or(refusals[i], err), j.tx.onCommit
		if outcome != nil {
			hooks = j.tx.onRollback
		}
		for _, hook := range hooks {
			hook()
		}
		j.done <- outcome
	}
}

// commit runs a group of jobs in one transaction. A job that fails is undone alone, and its
// error goes into refusals; the error returned is one that costs the whole group.
func (db *DB) commit(c *conn, group []*job, refusals []error) (err error) {
	if err := c.exec("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	defer func() {
		if err != nil {
			_ = c.exec("ROLLBACK") // after some errors SQLite has rolled back already
		}
	}()
	for i, j := range group {
		j.tx.conn = c
		if len(group) == 1 { // a savepoint would copy every page that the job touches
			refusals[i] = db.run(j)
			if refusals[i] != nil {
				return refusals[i]
			}
			break
		}
		if err := c.exec("SAVEPOINT job"); err != nil {
			return err
		}
		refusals[i] = db.run(j)
		if refusals[i] != nil && c.exec("ROLLBACK TO job") != nil {
			return refusals[i]
		}
		if err := c.exec("RELEASE job"); err != nil {
			return err
		}
	}
	return c.exec("COMMIT")
}

// run runs one job, and logs it if it was slow.
func (db *DB) run(j *job) error {
	started := time.Now()
	err := j.tx.run(j.fn)
	if took := time.Since(started); took > slowWrite {
		db.log.Warn("a slow write kept the others waiting", "write", j.tx.Label, "took", took.Round(time.Millisecond))
	}
	return err
}

// run calls fn. A failed statement outranks what fn concluded from it, and a panic costs one
// caller its request rather than everyone the writer.
func (tx *Tx) run(fn func(*Tx) error) (err error) {
	defer func() {
		if p := recover(); p != nil {
			err = fmt.Errorf("panic: %v\n%s", p, debug.Stack())
		}
		if tx.err != nil {
			err = tx.err
		}
	}()
	return fn(tx)
}

// Unwritable reports whether a write failed through no fault of its own: the database is closed,
// or the disk is full or failing. The same write may succeed later.
func Unwritable(err error) bool {
	cause, ok := errors.AsType[*sqlite.Error](err)
	if !ok {
		return errors.Is(err, ErrClosed)
	}
	return slices.Contains([]int{sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_BUSY, sqlite3.SQLITE_NOMEM}, cause.Code()&0xff)
}
