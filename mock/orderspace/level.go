package orderspace

import (
	"errors"
	"math"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const maxStock = 1_000_000_000

// level is the stock of one SKU, in the shape of its latest event. What is available is what is
// on hand, less what open orders have reserved.
type level struct {
	SKU                 string        `json:"sku"`
	OnHand              values.Number `json:"on_hand"`
	OnHandAdjustment    values.Number `json:"on_hand_adjustment"`
	Available           values.Number `json:"available"`
	AvailableAdjustment values.Number `json:"available_adjustment"`

	Private levelState `json:"$,omitzero"`
}

type levelState struct {
	stamps
	ProductID string `json:"product_id"`
	// Counted is false until someone has said how many there are. Till then orders are not limited.
	Counted bool `json:"counted"`
}

// shownLevel is a level in a reply, where the vendor's examples have no fractions.
type shownLevel struct {
	SKU       string `json:"sku"`
	OnHand    int64  `json:"on_hand"`
	Available int64  `json:"available"`
}

var levels = platform.NewTable(platform.Spec[level]{
	Kind: "inventory_level",
	ID:   func(l *level) string { return l.SKU },
	Show: func(_ *platform.Shop, l *level) any { return l.shown() },
	Index: []records.Field{
		records.NewField("created", func(l *level) any { return l.Private.Created }),
		records.NewField("updated", func(l *level) any { return l.Private.Updated }),
		records.NewField("product_id", func(l *level) any { return l.Private.ProductID }),
		levelSKU,
	},
})

var levelSKU = records.NewField("sku", func(l *level) any { return l.SKU }).Sorted()

func units(n values.Number) int64 { return int64(n.Float()) }

func inUnits(n int64) values.Number { return values.Float(float64(n)) }

func (l *level) shown() shownLevel { return shownLevel{l.SKU, units(l.OnHand), units(l.Available)} }

func (l *level) move(onHand, available int64) {
	l.OnHand, l.OnHandAdjustment = inUnits(units(l.OnHand)+onHand), inUnits(onHand)
	l.Available, l.AvailableAdjustment = inUnits(units(l.Available)+available), inUnits(available)
}

func (l *level) check() error {
	for _, n := range []values.Number{l.OnHand, l.OnHandAdjustment, l.Available, l.AvailableAdjustment} {
		if n.Float() != math.Trunc(n.Float()) {
			return problem.New(problem.NotInteger, "", "the stock of %s is counted in whole units, not %s", l.SKU, n)
		}
	}
	return errors.Join(
		problem.Within("on_hand", l.OnHand.Float(), 0, maxStock),
		problem.Within("available", l.Available.Float(), -maxStock, maxStock),
	)
}

func saveLevel(s *platform.Shop, l *level) {
	l.Private.touch(s)
	levels.Put(s, l)
	if !s.Quiet() {
		emitLevel(s, *l)
	}
}

func emitLevel(s *platform.Shop, l level) {
	l.Private = levelState{}
	emit(s, levelUpdated, l.SKU, l)
}

// recount corrects what is on hand, which moves what is available by as much.
func recount(s *platform.Shop, l *level, by int64) {
	l.move(by, by)
	l.Private.Counted = true
	saveLevel(s, l)
}

// openTo reports whether a product may have the level's SKU. A level that was saved alone is nobody's yet.
func (l *level) openTo(p *product) bool {
	return l.Private.ProductID == p.ID || l.Private.ProductID == ""
}

func (l *level) giveTo(s *platform.Shop, p *product) {
	if l.Private.ProductID != p.ID {
		l.Private.ProductID = p.ID
		levels.Put(s, l)
	}
}

// dropLevel deletes and returns a product's level for an SKU. It is nil if a saved product has taken the SKU over.
func dropLevel(s *platform.Shop, p *product, sku string) *level {
	l := levels.Get(s, sku)
	if l == nil || l.Private.ProductID != p.ID {
		return nil
	}
	levels.Delete(s, l)
	return l
}

// syncLevels gives each of a product's SKUs a level, and drops those of the SKUs that it had before
// and has no longer. A variant whose SKU changes takes its stock along.
func syncLevels(s *platform.Shop, p *product, before []variant) {
	kept := values.Set(p.Variants, func(v variant) string { return v.SKU })
	dropped := map[string]*level{} // by variant
	for _, old := range before {
		if !kept[old.SKU] {
			dropped[old.ID] = dropLevel(s, p, old.SKU)
		}
	}
	// Orders may be waiting for an earlier product with the same SKU. Each is counted once, for all its lines.
	wanted, counted := &movements{}, map[*order]bool{}
	for _, v := range p.Variants {
		if v.SKU == "" { // only a saved variant has none
			continue
		}
		if l := levels.Get(s, v.SKU); l != nil {
			l.giveTo(s, p)
			continue
		}
		old := values.Deref(dropped[v.ID])
		l := &level{SKU: v.SKU, Private: levelState{ProductID: p.ID, Counted: old.Private.Counted}}
		for _, o := range orders.By(s, "reserves:"+v.SKU) {
			if !counted[o] {
				counted[o] = true
				wanted.reserve(o, 1)
			}
		}
		l.move(units(old.OnHand), units(old.OnHand)+wanted.of(v.SKU).available)
		s.Quietly(func() { saveLevel(s, l) })
	}
}

// movements sums what one change does to stock, so that each SKU gets one event.
type movements struct {
	list  []*movement // in the order of their events
	bySKU map[string]*movement
}

type movement struct {
	sku               string
	onHand, available int64
}

func (ms *movements) of(sku string) *movement {
	if ms.bySKU == nil {
		ms.bySKU = map[string]*movement{}
	}
	if ms.bySKU[sku] == nil {
		ms.bySKU[sku] = &movement{sku: sku}
		ms.list = append(ms.list, ms.bySKU[sku])
	}
	return ms.bySKU[sku]
}

// reserve takes what an order is waiting for out of the available stock, 1 or -1 times.
func (ms *movements) reserve(o *order, times int64) *movements {
	for _, l := range o.reserved() {
		ms.of(l.SKU).available -= times * l.Quantity
	}
	return ms
}

// released starts the movements of a change to an order, by giving back all that it has reserved.
func released(o *order) *movements { return new(movements).reserve(o, -1) }

func (ms *movements) apply(s *platform.Shop) {
	for _, m := range ms.list {
		l := levels.Get(s, m.sku)
		if l == nil { // its product has been deleted
			continue
		}
		// What was shipped beyond the count must have been there, so the count stops at zero.
		uncounted := max(-m.onHand-units(l.OnHand), 0)
		if onHand, available := m.onHand+uncounted, m.available+uncounted; onHand != 0 || available != 0 {
			l.move(onHand, available)
			saveLevel(s, l)
		}
	}
}
