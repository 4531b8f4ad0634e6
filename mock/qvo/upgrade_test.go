package qvo_test

import (
	"database/sql"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock"
)

// firstFormat opens a copy of the first release's data folder. The SQL adds what that release
// could store and the folder lacks.
func firstFormat(t *testing.T, change string) fixtures.Option {
	dir := t.TempDir()
	require.NoError(t, os.CopyFS(dir, os.DirFS("../testdata/format-1")))
	db, err := sql.Open("sqlite", filepath.Join(dir, "tillhook.db"))
	require.NoError(t, err)
	defer db.Close()
	_, err = db.ExecContext(t.Context(), change)
	require.NoError(t, err)
	forward := map[string]string{"http://127.0.0.1:1": testkit.NewReceiver(t).URL} // where the folder's webhooks point
	return fixtures.WithOptions(func(o *mock.Options) { o.DataDir, o.Targets, o.Forward = dir, "loopback", forward })
}

func TestAStoredErrorObjectIsReadAsItsMessage(t *testing.T) {
	s := newShop(t, firstFormat(t, `INSERT INTO records
		SELECT NULL, account, 'inscription', 'woi_old', CAST(json_object('uid', 'woi_old', 'status', 'failed', '$customer', id,
			'error', json_object('type', 'invalid_request_error', 'message', 'rejected inscription')) AS BLOB)
		FROM records WHERE kind = 'customer' AND id LIKE 'cus%' ORDER BY seq DESC LIMIT 1`))
	customer := s.Records("customer")[0].Get("id").Str
	assert.Equal(t, `"rejected inscription"`, s.get("/customers/"+customer+"/cards/inscriptions/woi_old").Get("error").Raw)
}
