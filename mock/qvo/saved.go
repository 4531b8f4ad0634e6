package qvo

import (
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platform"
)

func shapes() []platform.Shape {
	return []platform.Shape{
		{Kind: plans.Kind, Keys: "price interval"}, // its id is the app's choice
		{Kind: customers.Kind, Keys: "id=cus_* | email default_payment_method"},
		{Kind: cards.Kind, Keys: "id=woc_* | last_4_digits"},
		{Kind: inscriptions.Kind, Keys: "uid status"},
		{Kind: subscriptions.Kind, Keys: "id=sub_* | plan current_period_end"},
		{Kind: transactions.Kind, Keys: "id=trx_* | amount gateway status"},
		{Kind: withdrawals.Kind, Keys: "id=wdl_*"},
		{Kind: subscriptionRequests.Kind, Keys: "customer_id plan_id"},
		{Kind: events.Kind, Keys: "id=evt_*"},
		{Not: "a transaction's payment; load the transaction", Keys: "amount payment_type"},
	}
}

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
	table, _ := s.Platform.Table(subjectOf(eventType))
	record := table.Get(s, id)
	var previous any
	if strings.HasSuffix(eventType, ".updated") {
		previous = show(s, record)
	}
	emit(s, eventType, id, record, previous)
	return nil
}
