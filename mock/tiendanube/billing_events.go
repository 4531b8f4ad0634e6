package tiendanube

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func billingEvents() []platform.Event {
	return []platform.Event{
		{
			Name: "subscription/updated", Summary: "The price of the store's subscription to the app changes",
			Fire: fireSubscriptionUpdated,
		},
		{Name: "app_subscription/updated", Summary: "The store changes its plan of the app", Fire: firePlanChanged},
		{Name: "charge/created", Kind: charges.Kind, Summary: "The store is charged for a month of the app", Fire: fireCharge},
		{Name: "charge/failed", Kind: charges.Kind, Summary: "The payment of a charge fails", Fire: fireCharge},
		{Name: "charge/paid", Kind: charges.Kind, Summary: "The store pays a charge", Fire: fireCharge},
	}
}

type subscriptionNotice struct {
	StoreID     int64  `json:"store_id"`
	Event       string `json:"event"`
	ConceptCode string `json:"concept_code"`
	ServiceID   string `json:"service_id"`
	LaunchTS    int64  `json:"event_launch_ts"`
}

func subscriptionUpdate(s *platform.Shop, sub *subscription) subscriptionNotice {
	return subscriptionNotice{
		StoreID: storeID(s), Event: "subscription/updated", ConceptCode: sub.ConceptCode,
		ServiceID: s.Account.ClientID, LaunchTS: s.Now.Unix(),
	}
}

// fireSubscriptionUpdated lets overrides set the payload and the price. Another concept gets a subscription of its own.
func fireSubscriptionUpdated(t *platform.Trigger) error {
	sub := *subscriptions.Get(t.Shop, appCost)
	update := struct {
		subscriptionNotice
		AmountValue values.Number `json:"amount_value"`
	}{subscriptionNotice: subscriptionUpdate(t.Shop, &sub), AmountValue: sub.AmountValue}
	if t.Plain() {
		update.AmountValue = values.Amount(country(t.Shop).Price(float64(t.Fake.Between(11, 60))))
	}
	if err := platform.Override(t, &update); err != nil {
		return err
	}
	sub.ConceptCode, sub.AmountValue = cmp.Or(update.ConceptCode, appCost), update.AmountValue
	if err := saveSubscription(t.Shop, &sub); err != nil {
		return err
	}
	emit(t.Shop, t.Event, "", update.subscriptionNotice)
	return nil
}

func firePlanChanged(t *platform.Trigger) error {
	var update struct {
		Topic string `json:"topic"`
		Plan  struct {
			plan
			ExternalReference *string `json:"external_reference"`
		} `json:"plan"`
	}
	sub, asked := subscriptions.Get(t.Shop, appCost), t.Asked()
	update.Topic, update.Plan.plan = cmp.Or(asked.Get("topic").Text(), "plan_changed"), sub.Plan
	if code := asked.Get("plan.code").Text(); code != "" {
		update.Plan.plan = planWithCode(code)
	} else if update.Topic == "plan_changed" {
		update.Plan.plan = planWithCode(cmp.Or(map[string]string{"basic": "pro"}[sub.Plan.Code], "basic"))
	}
	update.Plan.ExternalReference = new(update.Plan.Code)
	if err := platform.Override(t, &update); err != nil {
		return err
	}
	if err := problem.OneOf("topic", update.Topic, "plan_changed", "churn", "phoenix", "installed", "uninstalled"); err != nil {
		return err
	}
	sub.Plan = update.Plan.plan
	subscriptions.Put(t.Shop, sub)
	emit(t.Shop, t.Event, "", struct {
		notice
		Topic string `json:"topic"`
		Plan  any    `json:"plan"`
	}{notice: notice{StoreID: storeID(t.Shop), Event: t.Event, ID: parseID(t.Account.ClientID)}, Topic: update.Topic, Plan: update.Plan})
	return nil
}

func periodicCharge(s *platform.Shop) *charge {
	sub := showSubscription(s, subscriptions.Get(s, appCost))
	return &charge{Description: sub.Description, Periodic: true, chargeHead: chargeHead{
		ID: s.Fake.UUID(), ConceptCode: sub.ConceptCode, AmountValue: sub.AmountValue, AmountCurrency: sub.AmountCurrency,
		FromDate: sub.LastExecution, ToDate: sub.NextExecution,
	}}
}

func fireCharge(t *platform.Trigger) error {
	ch, err := chargeFor(t)
	if err != nil {
		return err
	}
	if err := charges.Set(t, ch); err != nil {
		return err
	}
	ch.Paid = t.Event == "charge/paid"
	commitCharge(t.Shop, t.Event, ch)
	return nil
}

func chargeFor(t *platform.Trigger) (*charge, error) {
	if t.Event == "charge/created" {
		return periodicCharge(t.Shop), nil
	}
	ifPaid := func(ch *charge) string {
		if ch.Paid {
			return "it is paid"
		}
		return ""
	}
	return charges.Pick(t, ifPaid, func(s *platform.Shop) *charge {
		ch := periodicCharge(s)
		charges.Put(s, ch)
		return ch
	})
}

func commitCharge(s *platform.Shop, event string, ch *charge) {
	charges.Put(s, ch)
	emit(s, event, ch.ID, struct {
		notice
		AppID  int64      `json:"app_id"`
		Charge chargeHead `json:"charge"`
	}{notice: notice{StoreID: storeID(s), Event: event, ID: ch.ID}, AppID: parseID(s.Account.ClientID), Charge: ch.chargeHead})
}
