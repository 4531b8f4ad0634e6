package store

import "context"

// reader is the part of a Tx that only a read has.
type reader struct {
	ctx context.Context
	db  *DB
}

// Read runs fn on a consistent snapshot. Once ctx has ended, the read stops wherever it would wait or
// [Tx.Aside] is called, and Read returns the cause.
//
// In memory there is one connection, which a read keeps from the writer. So a read must be short,
// or do its long work in [Tx.Aside].
func (db *DB) Read(ctx context.Context, fn func(*Tx) error) error {
	db.mu.RLock()
	defer db.mu.RUnlock()
	if db.closed {
		return ErrClosed
	}
	tx := &Tx{reader: &reader{ctx, db}}
	tx.beginRead()
	if tx.err != nil {
		return tx.err
	}
	defer tx.endRead()
	return tx.run(fn)
}

// Aside runs work that does not use the database. A read lets go of its connection meanwhile, and
// goes on in a new snapshot. It must not be called inside a loop over a query's rows.
func (tx *Tx) Aside(work func()) {
	if tx.reader == nil || tx.err != nil {
		work()
		return
	}
	tx.endRead()
	work()
	tx.Fail(context.Cause(tx.reader.ctx))
	if tx.err == nil {
		tx.beginRead()
	}
}

// Yield is Aside without work: it lets those who wait for the connection go first.
func (tx *Tx) Yield() { tx.Aside(func() {}) }

func (tx *Tx) beginRead() {
	c, err := tx.reader.db.take(tx.reader.ctx, tx.reader.db.readers)
	tx.Fail(err)
	if err != nil {
		return
	}
	if err := c.exec("BEGIN"); err != nil {
		tx.Fail(err)
		tx.reader.db.readers <- c
		return
	}
	tx.conn = c
}

func (tx *Tx) endRead() {
	if tx.conn != nil {
		tx.Fail(tx.conn.exec("ROLLBACK"))
		tx.reader.db.readers <- tx.conn
		tx.conn = nil
	}
}
