package qvo

import "github.com/tillhook/tillhook/mock/internal/platform"

const transferTimer = "transfer"

type withdrawal struct {
	ID     string `json:"id"`
	Amount int64  `json:"amount"`
	Status string `json:"status"`
	stamps
}

var withdrawals = platform.Table[withdrawal]{Kind: "withdrawal", ID: func(w *withdrawal) string { return w.ID }}

func (w *withdrawal) show(*platform.Shop) any { return w }

func createWithdrawal(c *call) (any, *problem) {
	ch, p := c.charge()
	if p != nil {
		return nil, p
	}
	w := &withdrawal{newID(c.Shop, "wdl_"), ch.Amount, "processing", newStamps(c.Shop)}
	withdrawals.Put(c.Shop, w)
	c.Schedule(transferTimer, w.ID, c.Now.Add(day))
	return w, nil
}

func transferWithdrawal(s *platform.Shop, id string) {
	w := withdrawals.Get(s, id)
	w.Status = "transfered" // QVO's spelling
	w.touch(s)
	withdrawals.Put(s, w)
}
