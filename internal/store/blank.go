package store

import (
	"database/sql/driver"
	"errors"
	"sync"

	"modernc.org/sqlite"
)

// Each Go test starts a server of its own, and most of that time would go on creating the tables. So a process
// keeps a copy of its first database in memory, made while that is still blank, and later ones start from it.
var blank struct {
	sync.Mutex
	holder driver.Conn // the copy lives as long as this is open; nil until there is one
}

const blankSource = "file:/tillhook-blank?vfs=memdb"

// copier is the part of the driver's connection that copies whole databases.
type copier interface {
	NewBackup(to string) (*sqlite.Backup, error)
	NewRestore(from string) (*sqlite.Backup, error)
}

// createInMemory gives a new database in memory its tables.
func (db *DB) createInMemory() error {
	blank.Lock()
	defer blank.Unlock()
	use := copyBlank
	if blank.holder == nil {
		if err := db.migrate(); err != nil {
			return err
		}
		use = keepBlank
	}
	return db.borrow(db.writer, func(c *conn) error {
		return c.sql.Raw(func(raw any) error { return use(raw.(copier)) })
	})
}

func keepBlank(c copier) error {
	backup, err := c.NewBackup(blankSource)
	if err != nil {
		return err
	}
	if _, err := backup.Step(-1); err != nil {
		return errors.Join(err, backup.Finish())
	}
	blank.holder, err = backup.Commit()
	return err
}

func copyBlank(c copier) error {
	backup, err := c.NewRestore(blankSource)
	if err != nil {
		return err
	}
	_, err = backup.Step(-1)
	return errors.Join(err, backup.Finish())
}
