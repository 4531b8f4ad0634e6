package store

import (
	"embed"
	"errors"
	"fmt"
	"io/fs"
)

// Each file is one version of the format, applied in the order of the names. A released
// file never changes: a new format is a new file.
//
//go:embed migrations/*.sql
var migrations embed.FS

// applicationID marks the file as ours in SQLite's header. It spells "TILL".
const applicationID = 0x54494c4c

func migrationFiles() []string {
	names, _ := fs.Glob(migrations, "migrations/*.sql")
	return names
}

// format returns the version of the database's format, or why it cannot be used.
func format(tx *Tx) (version int, err error) {
	var application, tables int
	tx.First(`PRAGMA application_id`).Scan(&application)
	tx.First(`PRAGMA user_version`).Scan(&version)
	tx.First(`SELECT count(*) FROM sqlite_schema`).Scan(&tables)
	switch known := len(migrationFiles()); {
	case tx.Err() != nil:
		return 0, tx.Err()
	case application != applicationID && tables > 0:
		return 0, errors.New("it is a database of another program")
	case version > known:
		return 0, fmt.Errorf("a newer Tillhook wrote it (format %d; this one reads up to %d), so upgrade Tillhook", version, known)
	}
	return version, nil
}

func (db *DB) migrate() error {
	return db.Write(func(tx *Tx) error {
		tx.Label = "upgrading the data folder"
		version, err := format(tx)
		if err != nil {
			return err
		}
		for i, name := range migrationFiles()[version:] {
			script, _ := migrations.ReadFile(name)
			tx.Exec(fmt.Sprintf("%s\nPRAGMA application_id = %d; PRAGMA user_version = %d", script, applicationID, version+i+1))
			if tx.Err() != nil {
				tx.err = fmt.Errorf("%s: %w", name, tx.err)
				break
			}
		}
		return nil
	})
}

func (db *DB) configureWriter(c *conn) error {
	pragmas := `PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY`
	if db.folder != nil {
		// Switching to WAL writes only to a new, empty file, which is not worth waiting for the disk.
		// SQLite's own checkpoints are a last resort; see checkpointLoop.
		pragmas += `; PRAGMA page_size = 8192; PRAGMA synchronous = OFF; PRAGMA journal_mode = WAL; PRAGMA synchronous = NORMAL;
			PRAGMA cache_size = -8192; PRAGMA wal_autocheckpoint = 30000; PRAGMA journal_size_limit = 67108864`
	}
	return c.exec(pragmas)
}

// Wipe deletes every row of every table but the settings.
func (tx *Tx) Wipe() {
	for _, table := range Column[string](tx, `SELECT name FROM sqlite_schema WHERE type = 'table' AND name <> 'settings' ORDER BY rowid DESC`) {
		tx.Exec(`DELETE FROM "` + table + `"`)
	}
}
