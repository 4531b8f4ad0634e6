package store

import (
	"errors"
	"time"
)

const (
	// logPages is how long the write-ahead log may grow before it is moved into the database.
	logPages = 4000
	// lookEvery is how often its length is looked at, while there are writes.
	lookEvery = 50 * time.Millisecond
)

// checkpointLoop keeps the log short. Left to itself, SQLite does that inside a commit, and every
// waiting request would wait for the disk.
func (db *DB) checkpointLoop() {
	own := make(chan *conn, 1)
	own <- nil
	defer func() { _ = (<-own).close() }()
	for {
		select {
		case <-db.written:
		case <-db.stopped:
			return
		}
		select {
		case <-time.After(lookEvery):
		case <-db.stopped:
			return
		}
		// A failure here loses nothing: the log stays whole, and the next write prompts another try.
		_ = db.borrow(own, db.checkpoint)
	}
}

func (db *DB) checkpoint(c *conn) error {
	var pages int
	if err := (&Tx{conn: c}).run(func(tx *Tx) error {
		tx.First(`PRAGMA wal_checkpoint(NOOP)`).Scan(new(int), &pages, new(int))
		return nil
	}); err != nil || pages < logPages && !db.failing.Load() {
		return err
	}
	// The log starts over only once all of it has been moved and synced, which the writer must
	// pause for. Two rounds beside the writer leave little to do in that pause.
	move := func(c *conn) error { return c.exec(`PRAGMA wal_checkpoint(PASSIVE)`) }
	for range 2 {
		if err := errors.Join(move(c), db.folder.handle.Sync()); err != nil {
			return err
		}
	}
	return db.borrow(db.writer, move)
}
