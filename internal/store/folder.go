package store

import (
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/gofrs/flock"
	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"
)

// folder is a data folder that this process has to itself.
type folder struct {
	file string
	lock *flock.Flock
	// handle stays open until SQLite has closed the file, since closing it drops SQLite's locks.
	handle *os.File
}

// claim creates and locks a data folder, and makes sure that its database is one to write to.
func claim(dir string) (*folder, error) {
	unusable := func(err error) error {
		if path, ok := errors.AsType[*fs.PathError](err); ok {
			err = path.Err
		}
		return fmt.Errorf("cannot write to the data folder %s: %w; choose another with --data-dir, or use --memory", dir, err)
	}
	absolute, err := filepath.Abs(dir)
	if err == nil {
		err = os.MkdirAll(dir, 0o700)
	}
	if err != nil {
		return nil, unusable(err)
	}
	entries, _ := os.ReadDir(dir)
	f := &folder{file: filepath.Join(absolute, "tillhook.db"), lock: flock.New(filepath.Join(dir, "lock"))}
	switch locked, err := f.lock.TryLock(); {
	case err != nil:
		return nil, unusable(err)
	case !locked:
		return nil, fmt.Errorf("the data folder %s is in use by another Tillhook; stop that one, or use --data-dir or --memory", dir)
	}
	if err := f.inspect(); err != nil {
		return nil, errors.Join(f.explain(err), f.release())
	}
	if err := f.create(len(entries) == 0); err != nil {
		return nil, errors.Join(unusable(err), f.release())
	}
	return f, nil
}

// create makes the database file private, which SQLite would not. A folder that holds
// nothing else also hides itself from git.
func (f *folder) create(alone bool) (err error) {
	if f.handle, err = os.OpenFile(f.file, os.O_CREATE|os.O_WRONLY, 0o600); err != nil || !alone {
		return err
	}
	return os.WriteFile(filepath.Join(filepath.Dir(f.file), ".gitignore"), []byte("*\n"), 0o600)
}

// inspect looks at an existing database without changing a byte of it.
func (f *folder) inspect() error {
	if info, err := os.Stat(f.file); err != nil || info.Size() == 0 {
		return nil // there is nothing to inspect, and create reports what is wrong
	}
	mode := "&mode=ro"
	if _, err := os.Stat(f.file + "-wal"); err != nil {
		mode += "&immutable=1" // or SQLite would create the log just to read
	}
	c, err := connect(f.source() + mode)
	if err != nil {
		return err
	}
	defer func() { _ = c.close() }()
	return (&Tx{conn: c}).run(func(tx *Tx) error {
		if _, err := format(tx); err != nil {
			return err
		}
		// A full integrity check would take seconds on a large file. Opening each table
		// finds a truncated file and damage near the roots.
		for _, table := range Column[string](tx, `SELECT name FROM sqlite_schema WHERE type = 'table'`) {
			tx.First(`SELECT 1 FROM "` + table + `" NOT INDEXED`).Scan(new(int))
		}
		return nil
	})
}

func (f *folder) source() string {
	path := "/" + strings.TrimPrefix(filepath.ToSlash(f.file), "/")
	return (&url.URL{Scheme: "file", Path: path, RawQuery: "_pragma=busy_timeout(5000)"}).String()
}

// explain says why the database could not be opened, and what to do about it.
func (f *folder) explain(err error) error {
	if f == nil {
		return err
	}
	if cause, ok := errors.AsType[*sqlite.Error](err); ok {
		if code := cause.Code() & 0xff; code == sqlite3.SQLITE_CORRUPT || code == sqlite3.SQLITE_NOTADB {
			return fmt.Errorf("cannot open %s: it is corrupt (%w) and was left untouched; move it away, or use another --data-dir", f.file, cause)
		}
	}
	return fmt.Errorf("cannot open %s: %w", f.file, err)
}

func (f *folder) release() error {
	if f == nil {
		return nil
	}
	_ = f.handle.Close() // nothing was written through it, and it may be nil
	return f.lock.Unlock()
}
