package qvo

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func recordIn(eventType string, webhook gjson.Result) gjson.Result {
	return webhook.Get("data." + subjectOf(eventType))
}

// yetToHappen reports whether an event has yet to change a saved record.
func yetToHappen(s *platform.Shop, eventType, id string) bool {
	switch eventType {
	case subscriptionDeleted:
		return subscriptions.Get(s, id).live()
	case paymentSucceeded:
		return transactions.Get(s, id).Status != successful
	case paymentFailed:
		status := transactions.Get(s, id).Status
		return status != rejected && status != unableToCharge
	case transactionRefunded:
		return transactions.Get(s, id).Status != refunded
	case responseTimeout:
		return transactions.Get(s, id).Status != timedOut
	}
	return strings.HasSuffix(eventType, ".deleted")
}

// announce changes nothing, so the previous of an update is the record as it is.
func announce(s *platform.Shop, eventType, id string) error {
	var record, previous any
	switch subjectOf(eventType) {
	case customers.Kind:
		record = customers.Get(s, id)
	case plans.Kind:
		record = plans.Get(s, id)
	case cards.Kind:
		record = cards.Get(s, id)
	case subscriptions.Kind:
		record = subscriptions.Get(s, id)
	case transactions.Kind:
		record = transactions.Get(s, id)
	}
	if strings.HasSuffix(eventType, ".updated") {
		previous = show(s, record)
	}
	emit(s, eventType, id, record, previous)
	return nil
}
