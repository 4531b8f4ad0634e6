package orderspace

import (
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func fireLevelUpdated(t *platform.Trigger) error {
	l, err := levels.Pick(t, nil, func(s *platform.Shop) *level { return levels.Get(s, addProduct(s).Variants[0].SKU) })
	if err != nil {
		return err
	}
	by := inventRecount(t.Shop, l)
	l.move(by, by)
	l.Private.Counted = true
	return setAndSave(t, levels, l, func() { saveLevel(t.Shop, l) })
}

var _ platform.Settler[level] = (*level)(nil)

// Settle makes the four figures agree with those that the user set. They take the place of the
// invented change, so they count from the level as it was before that.
func (l *level) Settle(_ *platform.Shop, invented *level, given platform.Given) error {
	wasOnHand := invented.OnHand.Float() - invented.OnHandAdjustment.Float()
	wasAvailable := invented.Available.Float() - invented.AvailableAdjustment.Float()
	change := func(path string, was float64, is, adjustment values.Number) (by float64, set bool) {
		if given(path) {
			return is.Float() - was, true
		}
		return adjustment.Float(), given(path + "_adjustment")
	}
	onHand, onHandSet := change("on_hand", wasOnHand, l.OnHand, l.OnHandAdjustment)
	available, availableSet := change("available", wasAvailable, l.Available, l.AvailableAdjustment)
	switch {
	case !availableSet:
		available = onHand
	case !onHandSet:
		onHand = available
	}
	platform.Derive(given, "on_hand", &l.OnHand, values.Float(wasOnHand+onHand))
	platform.Derive(given, "on_hand_adjustment", &l.OnHandAdjustment, values.Float(onHand))
	platform.Derive(given, "available", &l.Available, values.Float(wasAvailable+available))
	platform.Derive(given, "available_adjustment", &l.AvailableAdjustment, values.Float(available))
	return l.check()
}
