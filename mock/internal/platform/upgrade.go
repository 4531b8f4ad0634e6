package platform

import "github.com/tillhook/tillhook/internal/store"

// Upgrade brings a data folder of an older release up to date, where SQL alone cannot.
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
	return nil
}
