package store

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"iter"
)

// Tx is one caller's part of a transaction.
//
// Its methods return no errors. The first failure is remembered, turns every later statement
// into a no-op, and is what Read or Write returns in the end.
type Tx struct {
	// Label says what a write is for, in the log line of one that is slow.
	Label string

	conn   *conn
	reader *reader // nil in a write
	err    error

	onCommit, onRollback []func()
}

// Fail dooms the transaction, unless err is nil.
func (tx *Tx) Fail(err error) {
	if tx.err == nil {
		tx.err = err
	}
}

// Err returns the first failure.
func (tx *Tx) Err() error { return tx.err }

// OnCommit calls fn once the write is committed, before Write returns and before the next
// write starts. fn must be quick and must not use the database.
func (tx *Tx) OnCommit(fn func()) { tx.onCommit = append(tx.onCommit, fn) }

// OnRollback is OnCommit for a write that was not kept.
func (tx *Tx) OnRollback(fn func()) { tx.onRollback = append(tx.onRollback, fn) }

// Exec runs a statement and returns how many rows it changed.
func (tx *Tx) Exec(query string, args ...any) int64 {
	return tx.exec(query, args, driver.Result.RowsAffected)
}

// Insert runs a statement and returns the key of the row that it added.
func (tx *Tx) Insert(query string, args ...any) int64 {
	return tx.exec(query, args, driver.Result.LastInsertId)
}

func (tx *Tx) exec(query string, args []any, read func(driver.Result) (int64, error)) (n int64) {
	if tx.reader != nil {
		tx.Fail(errors.New("a read-only transaction tried to write"))
	}
	tx.with(query, args, func(s statement, args []driver.NamedValue) error {
		result, err := s.ExecContext(context.Background(), args)
		if err == nil {
			n, err = read(result)
		}
		return err
	})
	return n
}

// Query yields the rows of a query. Write "LIMIT +?": without the plus, SQLite plans the query again for each limit.
func (tx *Tx) Query(query string, args ...any) iter.Seq[Row] {
	return func(yield func(Row) bool) {
		tx.with(query, args, func(s statement, args []driver.NamedValue) (err error) {
			rows, err := s.QueryContext(context.Background(), args)
			if err != nil {
				return err
			}
			defer func() { err = errors.Join(err, rows.Close()) }()
			row := Row{tx, make([]driver.Value, len(rows.Columns()))}
			for tx.err == nil {
				if err := rows.Next(row.columns); errors.Is(err, io.EOF) {
					break
				} else if err != nil || !yield(row) {
					return err
				}
			}
			return nil
		})
	}
}

// First is a query of which only the first row matters.
type First iter.Seq[Row]

// First prepares such a query; Scan runs it.
func (tx *Tx) First(query string, args ...any) First { return First(tx.Query(query, args...)) }

// Scan copies the first row into dest, and reports whether there was one.
func (f First) Scan(dest ...any) (found bool) {
	f(func(row Row) bool {
		row.Scan(dest...)
		found = row.tx.err == nil
		return false
	})
	return found
}

// Column returns the one column of all of a query's rows.
func Column[T any](tx *Tx, query string, args ...any) []T {
	values := []T{}
	for row := range tx.Query(query, args...) {
		var value T
		row.Scan(&value)
		values = append(values, value)
	}
	return values
}

// Setting returns a stored number, and whether there is one.
func (tx *Tx) Setting(name string) (value int64, found bool) {
	found = tx.First(`SELECT value FROM settings WHERE name = ?`, name).Scan(&value)
	return value, found
}

// SetSetting stores a number.
func (tx *Tx) SetSetting(name string, value int64) {
	tx.Exec(`REPLACE INTO settings (name, value) VALUES (?, ?)`, name, value)
}

// Encode returns v as JSON, for a column.
func (tx *Tx) Encode(v any) []byte {
	data, err := json.Marshal(v)
	tx.Fail(err)
	return data
}

func (tx *Tx) with(query string, args []any, use func(statement, []driver.NamedValue) error) {
	if tx.err != nil {
		return
	}
	if err := tx.conn.with(query, args, use); err != nil {
		tx.Fail(fmt.Errorf("using the database: %w", err))
	}
}
