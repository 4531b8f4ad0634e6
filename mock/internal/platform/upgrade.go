package platform

import (
	"fmt"
	"hash/fnv"
	"slices"

	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/saved"
)

// Upgrade brings a data folder of an older release up to date, where SQL alone cannot. It also
// deletes what a check that was cut off has left.
func (w *Shops) Upgrade(tx *store.Tx) error {
	const query = `SELECT id FROM (SELECT id, CAST(state AS TEXT) AS state FROM accounts WHERE platform = ?)
		WHERE state ->> 'random' IS NOT NULL
		AND (coalesce(state ->> 'upgrades', 0) < ? OR state ->> 'scratches' IS NOT NULL OR state -> 'flags' ->> ? IS NOT NULL)`
	for _, p := range w.Platforms {
		for _, id := range store.Column[string](tx, query, p.Name, len(p.Accounts.Upgrades), format2Flag) {
			tx.Label = "upgrading the data folder's records, once"
			if err := w.Within(tx, p, id, (*Shop).upgrade); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *Shop) upgrade() error {
	for _, owner := range slices.Clone(s.state.Scratches) {
		s.endScratch(owner)
	}
	if s.state.GoesWith != 0 {
		return nil // the account has gone with its check
	}
	if s.Flag(format2Flag) != "" {
		s.upgradeOriginals()
	}
	for ; s.state.Upgrades < len(s.Platform.Accounts.Upgrades); s.state.Upgrades++ {
		s.Quietly(func() { s.Platform.Accounts.Upgrades[s.state.Upgrades](s) })
	}
	return nil
}

// format2Flag marks an account whose originals were kept in data format 2.
const format2Flag = "id keys of originals"

// upgradeOriginals makes what each saved record showed in format 2 its file, so that it goes on showing that.
func (s *Shop) upgradeOriginals() {
	delete(s.state.Flags, format2Flag)
	const query = `SELECT id FROM originals WHERE account = ? AND kind = ?`
	for _, kind := range s.Platform.Kinds() {
		for _, id := range store.Column[string](s.tx, query, s.Account.Key, kind) {
			s.updateFile(saved.Originals{ByID: s.originals, Format2: true}, kind, id)
		}
	}
}

// indexSetting holds a hash of the names of all indexed fields, as they were when record_fields was filled.
const indexSetting = "record_fields"

// Reindex fills record_fields from the records, if it was not filled for the fields that the
// platforms have now. That completes the upgrade of a data folder, which SQL alone cannot do. To
// change what an indexed field holds, give it a new name.
func (w *Shops) Reindex(tx *store.Tx) {
	hash := fnv.New32a()
	for _, p := range w.Platforms {
		for _, table := range p.Tables {
			fmt.Fprint(hash, p.Name, table.Layout())
		}
	}
	if filled, _ := tx.Setting(indexSetting); filled == int64(hash.Sum32()) {
		return
	}
	tx.Label = "indexing the data folder's records, once"
	tx.Exec(`DELETE FROM record_fields`)
	for _, p := range w.Platforms {
		for _, account := range allAccounts(tx, p) {
			stored := records.Open(tx, account.Key, nil)
			for _, table := range p.Tables {
				stored.Reindex(&table.Schema)
			}
		}
	}
	tx.SetSetting(indexSetting, int64(hash.Sum32()))
}
