package qvo

import (
	"strings"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

const (
	customerCreated     = "customer.created"
	customerUpdated     = "customer.updated"
	customerDeleted     = "customer.deleted"
	planCreated         = "plan.created"
	planUpdated         = "plan.updated"
	planDeleted         = "plan.deleted"
	cardCreated         = "customer.card.created"
	cardDeleted         = "customer.card.deleted"
	subscriptionCreated = "customer.subscription.created"
	subscriptionUpdated = "customer.subscription.updated"
	subscriptionDeleted = "customer.subscription.deleted"
	paymentSucceeded    = "transaction.payment_succeeded"
	paymentFailed       = "transaction.payment_failed"
	transactionRefunded = "transaction.refunded"
	responseTimeout     = "transaction.response_timeout"
)

func eventTypes() []platform.Event {
	describe := func(name, summary string, fire func(*platform.Trigger) error) platform.Event {
		return platform.Event{Name: name, Kind: subjectOf(name), Summary: summary, Fire: fire}
	}
	return []platform.Event{
		describe(customerCreated, "A customer is added", fireCustomerCreated),
		describe(customerUpdated, "A customer is changed", fireCustomerUpdated),
		describe(customerDeleted, "A customer is removed, and their subscriptions are cancelled", fireCustomerDeleted),
		describe(planCreated, "A plan is added", firePlanCreated),
		describe(planUpdated, "A plan is renamed", firePlanUpdated),
		describe(planDeleted, "A plan without subscribers is removed", firePlanDeleted),
		describe(cardCreated, "A customer inscribes a card", fireCardCreated),
		describe(cardDeleted, "A card is removed", fireCardDeleted),
		describe(subscriptionCreated, "A customer subscribes to a plan", fireSubscriptionCreated),
		describe(subscriptionUpdated, "A subscription is changed or renewed", fireSubscriptionUpdated),
		describe(subscriptionDeleted, "A subscription is cancelled or ends", fireSubscriptionDeleted),
		describe(paymentSucceeded, "A payment goes through", firePayment),
		describe(paymentFailed, "A payment is declined", firePayment),
		describe(transactionRefunded, "A payment is refunded in full", fireRefunded),
		describe(responseTimeout, "Nobody pays a Webpay Plus charge in time", fireResponseTimeout),
	}
}

// subjectOf returns the kind of record that an event is about, which is also its key in the
// event's data: the word before the verb.
func subjectOf(eventType string) string {
	words := strings.Split(eventType, ".")
	return words[max(len(words)-2, 0)]
}

// setAndSave applies the overrides to a record, and saves it under the trigger's event.
func setAndSave[T any](t *platform.Trigger, table platform.Table[T], record *T, previous any) error {
	if err := table.Set(t, record); err != nil {
		return err
	}
	save(t.Shop, table, t.Event, record, previous)
	return nil
}

// fireDeleted picks a record as [platform.Table.Pick] does, applies the overrides to it, and removes it.
func fireDeleted[T any](
	t *platform.Trigger, table platform.Table[T], unfit func(*T) string,
	create func(*platform.Shop) *T, remove func(*platform.Shop, *T),
) error {
	record, err := table.Pick(t, unfit, create)
	if err != nil {
		return err
	}
	if err := table.Set(t, record); err != nil {
		return err
	}
	remove(t.Shop, record)
	return nil
}
