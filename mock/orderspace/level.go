package orderspace

import (
	"math"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/platform"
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

var levels = platform.Table[level]{
	Kind: "inventory_level",
	ID:   func(l *level) string { return l.SKU },
	Show: func(_ *platform.Shop, l *level) any { return l.shown() },
}

func units(n values.Number) int64 { return int64(n.Float()) }

func inUnits(n int64) values.Number { return values.Float(float64(n)) }

func (l *level) shown() shownLevel { return shownLevel{l.SKU, units(l.OnHand), units(l.Available)} }

func (l *level) move(onHand, available int64) {
	l.OnHand, l.OnHandAdjustment = inUnits(units(l.OnHand)+onHand), inUnits(onHand)
	l.Available, l.AvailableAdjustment = inUnits(units(l.Available)+available), inUnits(available)
}

func (l *level) check(at string) error {
	for _, n := range []values.Number{l.OnHand, l.OnHandAdjustment, l.Available, l.AvailableAdjustment} {
		if n.Float() != math.Trunc(n.Float()) {
			return invalid("Stock must be a whole number", "the stock of %s is counted in whole units, not %s", l.SKU, n)
		}
	}
	return allOf(inRange(at+"on_hand", l.OnHand.Float(), 0, maxStock), inRange(at+"available", l.Available.Float(), -maxStock, maxStock))
}

func saveLevel(s *platform.Shop, l *level) {
	l.Private.touch(s)
	levels.Put(s, l)
	if !s.Quiet() {
		event := *l
		event.Private = levelState{}
		emit(s, levelUpdated, l.SKU, event)
	}
}

// recount corrects what is on hand, which moves what is available by as much.
func recount(s *platform.Shop, l *level, by int64) {
	l.move(by, by)
	l.Private.Counted = true
	saveLevel(s, l)
}

// syncLevels gives each of a product's SKUs a level, and drops those of the SKUs that it had before
// and has no longer. A variant whose SKU changes takes its stock along.
func syncLevels(s *platform.Shop, p *product, before []variant) {
	dropped := map[string]*level{} // by variant
	for _, old := range before {
		if !slices.ContainsFunc(p.Variants, func(v variant) bool { return v.SKU == old.SKU }) {
			dropped[old.ID] = levels.Get(s, old.SKU)
			levels.Delete(s, dropped[old.ID])
		}
	}
	for _, v := range p.Variants {
		if levels.Get(s, v.SKU) != nil {
			continue
		}
		old := values.Deref(dropped[v.ID])
		l := &level{SKU: v.SKU, Private: levelState{ProductID: p.ID, Counted: old.Private.Counted}}
		var wanted movements // orders may be waiting for an earlier product with this SKU
		for _, o := range orders.By(s, "reserves:"+v.SKU) {
			wanted.reserve(o)
		}
		l.move(units(old.OnHand), units(old.OnHand)+wanted.of(v.SKU).available)
		s.Quietly(func() { saveLevel(s, l) })
	}
}

// movements sums what one change does to stock, so that each SKU gets one event.
type movements []movement

type movement struct {
	sku               string
	onHand, available int64
}

func (ms *movements) of(sku string) *movement {
	i := slices.IndexFunc(*ms, func(m movement) bool { return m.sku == sku })
	if i < 0 {
		i, *ms = len(*ms), append(*ms, movement{sku: sku})
	}
	return &(*ms)[i]
}

// reserve takes what an order is waiting for out of the available stock.
func (ms *movements) reserve(o *order) {
	for sku, quantity := range o.reserved() {
		ms.of(sku).available -= quantity
	}
}

// released starts the movements of a change to an order, by giving back all that it has reserved.
func released(o *order) (ms movements) {
	for sku, quantity := range o.reserved() {
		ms.of(sku).available += quantity
	}
	return ms
}

func (ms *movements) apply(s *platform.Shop) {
	for _, m := range *ms {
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

func fireLevelUpdated(t *platform.Trigger) error {
	l, err := levels.Pick(t, nil, func(s *platform.Shop) *level { return levels.Get(s, addProduct(s).Variants[0].SKU) })
	if err != nil {
		return err
	}
	before, by := *l, inventRecount(t.Shop, l)
	l.move(by, by)
	table := levels
	table.Settle = func(_ *platform.Shop, l *level, isSet func(string) bool) { l.settle(before, isSet) }
	if err := table.Set(t, l); err != nil {
		return err
	}
	if err := l.check(""); err != nil {
		return err
	}
	l.Private.Counted = true
	saveLevel(t.Shop, l)
	return nil
}

// settle makes the four figures agree with those that the user set, given the level before.
func (l *level) settle(before level, isSet func(string) bool) {
	change := func(path string, was, is, adjustment values.Number) (by float64, set bool) {
		if isSet(path) {
			return is.Float() - was.Float(), true
		}
		return adjustment.Float(), isSet(path + "_adjustment")
	}
	onHand, onHandSet := change("on_hand", before.OnHand, l.OnHand, l.OnHandAdjustment)
	available, availableSet := change("available", before.Available, l.Available, l.AvailableAdjustment)
	switch {
	case !availableSet:
		available = onHand
	case !onHandSet:
		onHand = available
	}
	follow(isSet, "on_hand", &l.OnHand, values.Float(before.OnHand.Float()+onHand))
	follow(isSet, "on_hand_adjustment", &l.OnHandAdjustment, values.Float(onHand))
	follow(isSet, "available", &l.Available, values.Float(before.Available.Float()+available))
	follow(isSet, "available_adjustment", &l.AvailableAdjustment, values.Float(available))
}
