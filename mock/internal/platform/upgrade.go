package platform

import (
	"fmt"
	"hash/fnv"

	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/mock/internal/records"
)

// Upgrade brings a data folder of an older release up to date, where SQL alone cannot. It also
// deletes what a check that was cut off has left.
func (w *Shops) Upgrade(tx *store.Tx) error {
	for _, p := range w.Platforms {
		upgrades := p.Accounts.Upgrades
		if len(upgrades) == 0 {
			continue
		}
		for _, id := range store.Column[string](tx, `SELECT id FROM accounts WHERE platform = ?
			AND CAST(state AS TEXT) ->> 'random' IS NOT NULL AND coalesce(CAST(state AS TEXT) ->> 'upgrades', 0) < ?`, p.Name, len(upgrades)) {
			tx.Label = "upgrading the data folder's records, once"
			if err := w.Within(tx, p, id, func(s *Shop) error {
				for _, upgrade := range upgrades[s.state.Upgrades:] {
					s.Quietly(func() { upgrade(s) })
				}
				s.state.Upgrades = len(upgrades)
				return nil
			}); err != nil {
				return err
			}
		}
	}
	return w.endScratches(tx)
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
