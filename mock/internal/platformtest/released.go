package platformtest

import (
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// Released opens a copy of the data folder of a released format, from a platform's package. Each
// change is SQL that adds what that release could store and the folder lacks.
func Released(t *testing.T, format int, changes ...string) fixtures.Option {
	t.Helper()
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS(fmt.Sprint("../testdata/format-", format))))
	db, err := sql.Open("sqlite", filepath.Join(dir, "tillhook.db"))
	require.NoError(t, err)
	defer db.Close()
	for _, change := range changes {
		_, err = db.ExecContext(t.Context(), change)
		require.NoError(t, err)
	}
	forward := map[string]string{"http://127.0.0.1:1": testkit.NewReceiver(t).URL} // where the folder's webhooks point
	return fixtures.WithOptions(func(o *mock.Options) { o.DataDir, o.Targets, o.Forward = dir, "loopback", forward })
}
