package store_test

import (
	"bytes"
	"context"
	"database/sql"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/store"
)

func open(t *testing.T, dir string) *store.DB {
	db, err := store.Open(dir, slog.Default())
	require.NoError(t, err)
	t.Cleanup(func() { assert.NoError(t, db.Close()) })
	return db
}

func TestAWriteThatFailsTakesNoOtherWithIt(t *testing.T) {
	for _, dir := range []string{"", t.TempDir()} {
		db := open(t, dir)
		const writers = 200
		var committed []int // appended to by commit hooks alone, which run one at a time
		var all sync.WaitGroup
		for i := range writers {
			all.Go(func() {
				err := db.Write(func(tx *store.Tx) error {
					tx.Exec(`INSERT INTO settings VALUES ('n' || ?1, ?1)`, i)
					tx.OnCommit(func() { committed = append(committed, i) })
					switch i % 4 {
					case 1:
						return errors.New("refused")
					case 2:
						tx.Exec(`INSERT INTO nowhere VALUES (1)`)
					case 3:
						panic("a bug")
					}
					return nil
				})
				assert.Equal(t, i%4 == 0, err == nil, err)
			})
		}
		all.Wait()
		require.NoError(t, db.Read(t.Context(), func(tx *store.Tx) error {
			assert.ElementsMatch(t, committed, store.Column[int](tx, `SELECT value FROM settings`))
			return nil
		}))
		assert.Len(t, committed, writers/4)
	}
}

func TestANewFolderIsPrivateAndIgnoresItself(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "odd ?#%41 name", "data")
	open(t, dir)
	ignore, err := os.ReadFile(filepath.Join(dir, ".gitignore"))
	require.NoError(t, err)
	assert.Equal(t, "*\n", string(ignore))
	for _, path := range []string{dir, filepath.Join(dir, "tillhook.db"), filepath.Join(dir, "tillhook.db-wal")} {
		info, err := os.Stat(path)
		require.NoError(t, err)
		assert.True(t, info.Mode().Perm()&0o077 == 0 || runtime.GOOS == "windows", path)
	}

	project := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(project, "main.go"), nil, 0o600))
	open(t, project)
	assert.NoFileExists(t, filepath.Join(project, ".gitignore"), "a folder with other files is not hidden from git")
}

func snapshot(t *testing.T, dir string) map[string]string {
	entries, err := os.ReadDir(dir)
	require.NoError(t, err)
	files := map[string]string{}
	for _, entry := range entries {
		data, _ := os.ReadFile(filepath.Join(dir, entry.Name()))
		files[entry.Name()] = string(data)
	}
	return files
}

func TestAnUnusableDatabaseIsRefusedAndLeftUntouched(t *testing.T) {
	run := func(statement string) func(string) {
		return func(file string) {
			db, err := sql.Open("sqlite", file)
			require.NoError(t, err)
			_, err = db.Exec(statement)
			require.NoError(t, errors.Join(err, db.Close()))
		}
	}
	damage := func(change func([]byte) []byte) func(string) {
		return func(file string) {
			data, err := os.ReadFile(file)
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(file, change(data), 0o600))
		}
	}
	for _, c := range []struct {
		spoil     func(file string)
		complaint string
	}{
		{run(`PRAGMA user_version = 99`), "a newer Tillhook wrote it"},
		{run(`PRAGMA application_id = 7`), "another program"},
		{damage(func([]byte) []byte { return bytes.Repeat([]byte("not a database "), 500) }), "corrupt"},
		{damage(func(data []byte) []byte { return data[:len(data)/2] }), "corrupt"},
		{damage(func(data []byte) []byte {
			return append(data[:20_000], bytes.Repeat([]byte{0xAB}, len(data)-20_000)...)
		}), "corrupt"},
	} {
		dir := t.TempDir()
		require.NoError(t, open(t, dir).Close())
		c.spoil(filepath.Join(dir, "tillhook.db"))
		before := snapshot(t, dir)

		_, err := store.Open(dir, slog.Default())
		require.ErrorContains(t, err, c.complaint)
		assert.NotContains(t, err.Error(), "\n")
		assert.Equal(t, before, snapshot(t, dir), c.complaint)
	}
}

func TestAFolderInUseIsRefused(t *testing.T) {
	dir := t.TempDir()
	first := open(t, dir)
	_, err := store.Open(dir, slog.Default())
	require.ErrorContains(t, err, "in use by another Tillhook")

	require.NoError(t, first.Close())
	require.ErrorIs(t, first.Write(nil), store.ErrClosed)
	open(t, dir)
}

func TestALongReadKeepsNoWriteWaitingAndStopsWhenItsCallerLeaves(t *testing.T) {
	db := open(t, "")
	ctx, leave := context.WithCancel(t.Context())
	err := db.Read(ctx, func(tx *store.Tx) error {
		tx.Aside(func() {
			assert.NoError(t, db.Write(func(tx *store.Tx) error {
				tx.SetSetting("n", 7)
				return nil
			}))
		})
		n, _ := tx.Setting("n")
		assert.EqualValues(t, 7, n)
		tx.Aside(leave)
		_, found := tx.Setting("n")
		assert.False(t, found, "nothing more is read")
		return nil
	})
	require.ErrorIs(t, err, context.Canceled)
	require.NoError(t, db.Write(func(*store.Tx) error { return nil }), "the connection was given back")
}

func TestASlowWriteIsLogged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var log strings.Builder
		db, err := store.Open("", slog.New(slog.NewTextHandler(&log, nil)))
		require.NoError(t, err)
		defer db.Close()
		for _, took := range []time.Duration{time.Second, 1500 * time.Millisecond} {
			require.NoError(t, db.Write(func(tx *store.Tx) error {
				tx.Label = "importing"
				time.Sleep(took)
				return nil
			}))
		}
		assert.Equal(t, 1, strings.Count(log.String(), "a slow write"))
		assert.Contains(t, log.String(), "write=importing took=1.5s")
	})
}

func TestAShortWriteDoesNotWaitForALongOneBehindIt(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		db, started := open(t, ""), time.Now()
		var all sync.WaitGroup
		queue := func(write func(func(*store.Tx) error) error, takes, ends time.Duration) {
			all.Go(func() {
				err := write(func(*store.Tx) error {
					time.Sleep(takes)
					return nil
				})
				assert.Equal(t, ends, time.Since(started))
				assert.NoError(t, err)
			})
			synctest.Wait()
		}
		const ms = time.Millisecond
		queue(db.Write, ms, ms) // the others queue up meanwhile
		queue(db.Write, ms, 3*ms)
		queue(db.Write, ms, 3*ms)
		queue(db.WriteLong, 100*ms, 103*ms)
		queue(db.Write, ms, 104*ms)
		all.Wait()
	})
}

func TestDatabasesInMemoryAreLikeANewFolderAndShareNothing(t *testing.T) {
	describeAndUse := func(db *store.DB) (lines []string) {
		require.NoError(t, db.Write(func(tx *store.Tx) error {
			lines = store.Column[string](tx, `SELECT sql FROM sqlite_schema WHERE sql NOTNULL
				UNION ALL SELECT concat(user_version, ' ', foreign_keys) FROM pragma_user_version, pragma_foreign_keys`)
			for _, table := range store.Column[string](tx, `SELECT name FROM sqlite_schema WHERE type = 'table'`) {
				lines = append(lines, store.Column[string](tx, `SELECT concat(?, ' has ', count(*)) FROM `+table, table)...)
			}
			tx.SetSetting("mine", 1)
			tx.Exec(`INSERT INTO subscriptions (account, disabled, data) VALUES (?, 0, '{}')`,
				tx.Insert(`INSERT INTO accounts (platform, id, token, profile, state) VALUES ('acme', '1', 't', '{}', '{}')`))
			return nil
		}))
		return lines
	}
	want := describeAndUse(open(t, t.TempDir()))
	for range 6 {
		one, another := open(t, ""), open(t, "")
		assert.Equal(t, want, describeAndUse(one))
		assert.Equal(t, want, describeAndUse(another))
		require.NoError(t, one.Close())
	}
}

func TestAColumnThatDoesNotFitFailsTheRead(t *testing.T) {
	db := open(t, "")
	scan := func(query string, dest ...any) error {
		return db.Read(t.Context(), func(tx *store.Tx) error {
			tx.First(query).Scan(dest...)
			return nil
		})
	}
	text, number := "before", new(int64(1))
	require.NoError(t, scan(`SELECT NULL, NULL`, &text, &number))
	assert.Empty(t, text)
	assert.Nil(t, number)
	require.ErrorContains(t, scan(`SELECT 'x'`, new(int)), "of type string into int")
	assert.ErrorContains(t, scan(`SELECT 1, 2`, new(int)), "2 columns into 1 values")
}
