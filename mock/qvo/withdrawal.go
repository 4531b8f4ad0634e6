package qvo

import "github.com/tillhook/tillhook/mock/internal/platform"

const transferTimer = "transfer"

type withdrawal struct {
	ID     string `json:"id"`
	Amount int64  `json:"amount"`
	Status string `json:"status"`
	stamps
}

var withdrawals = platform.NewTable(platform.Spec[withdrawal]{
	Kind: "withdrawal", ID: func(w *withdrawal) string { return w.ID }, Index: sortedIndex[withdrawal]("created_at"),
})

func createWithdrawal(c *call) (any, error) {
	ch, err := c.charge("amount")
	if err != nil {
		return nil, err
	}
	w := &withdrawal{ID: newID(c.Shop, "wdl_"), Amount: ch.Amount, Status: "processing", stamps: newStamps(c.Shop)}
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
