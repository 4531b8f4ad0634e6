package tiendanube

import (
	"cmp"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// transaction is one attempt to pay for an order, as a payment app reports it.
type transaction struct {
	ID            string  `json:"id"`
	ProviderID    string  `json:"payment_provider_id"`
	ProviderTaxID *string `json:"payment_provider_tax_id,omitempty"`
	AttemptID     *string `json:"payment_attempt_id,omitempty"`
	Method        struct {
		Type string `json:"type"`
		ID   string `json:"id"`
	} `json:"payment_method"`
	Info        transactionInfo        `json:"info"`
	Status      string                 `json:"status"`
	Events      []transactionEvent     `json:"events"`
	Captured    *money                 `json:"captured_amount"`
	Refunded    *money                 `json:"refunded_amount"`
	Authorized  *money                 `json:"authorized_amount"`
	Voided      *money                 `json:"voided_amount"`
	Discount    *money                 `json:"discount_amount"`
	FailureCode *string                `json:"failure_code"`
	CreatedAt   values.Time[localTime] `json:"created_at"`

	OrderID int64 `json:"$order"`
}

// localTime is the format of a transaction's created_at.
type localTime struct{}

func (localTime) Layout() string       { return time.DateTime }
func (localTime) Zone() *time.Location { return time.FixedZone("", -3*60*60) }

type transactionInfo struct {
	ExternalID            *string `json:"external_id,omitempty"`
	ExternalURL           *string `json:"external_url,omitempty"`
	RefundURL             *string `json:"refund_url,omitempty"`
	IP                    *string `json:"ip,omitempty"`
	ResourceURL           *string `json:"external_resource_url,omitempty"`
	ResourceCode          *string `json:"external_resource_code,omitempty"`
	ResourceExpiresAt     *string `json:"external_resource_expires_at,omitempty"`
	SupportsPartialRefund bool    `json:"supports_partial_refund"`
	Card                  *struct {
		Brand           string  `json:"brand"`
		Issuer          *string `json:"issuer,omitempty"`
		ExpirationMonth int     `json:"expiration_month"`
		ExpirationYear  int     `json:"expiration_year"`
		FirstDigits     string  `json:"first_digits"`
		LastDigits      string  `json:"last_digits"`
		MaskedNumber    *string `json:"masked_number,omitempty"`
		Name            string  `json:"name"`
	} `json:"card,omitempty"`
	Installments *struct {
		Quantity int     `json:"quantity"`
		Interest decimal `json:"interest"`
	} `json:"installments,omitempty"`
}

type transactionEvent struct {
	ID                string      `json:"id"`
	TransactionID     string      `json:"transaction_id"`
	Type              string      `json:"type"`
	Status            string      `json:"status"`
	Amount            *money      `json:"amount"`
	Discount          *money      `json:"discount_amount,omitempty"`
	FailureCode       *string     `json:"failure_code"`
	AuthorizationCode *string     `json:"authorization_code,omitempty"`
	Info              *eventInfo  `json:"info"`
	HappenedAt        milliStamp  `json:"happened_at"`
	ExpiresAt         *milliStamp `json:"expires_at"`
	CreatedAt         milliStamp  `json:"created_at"`
}

type eventInfo struct {
	Message    string  `json:"message,omitempty"`
	FraudScore decimal `json:"fraud_score,omitempty"`
	RiskLevel  string  `json:"risk_level,omitempty"`
	AcceptURL  string  `json:"accept_url,omitempty"`
	CancelURL  string  `json:"cancel_url,omitempty"`
}

var transactions = platform.NewTable(platform.Spec[transaction]{
	Kind: "transaction", ID: func(t *transaction) string { return t.ID }, Show: showPublic[transaction],
	Keys: func(t *transaction) []string { return []string{itoa(t.OrderID)} },
})

// transactionMoves maps a status, which is empty for a new transaction, and a successful event to the next status.
var transactionMoves = map[string]map[string]string{
	"":                      {"sale": "paid", "authorization": "authorized"},
	"pending":               {"sale": "paid", "authorization": "authorized", "expiration": "expired"},
	"authorized":            {"capture": "paid", "void": "voided", "in_fraud_analysis": "in_fraud_analysis"},
	"in_fraud_analysis":     {"capture": "paid", "void": "voided", "needs_merchant_review": "needs_merchant_review"},
	"needs_merchant_review": {"capture": "paid", "void": "voided"},
	"paid":                  {"refund": "refunded"},
	"partially_refunded":    {"refund": "refunded"},
}

func (t *transaction) eventTypes() []string {
	switch t.Method.Type {
	case "credit_card":
		return []string{"sale", "refund", "authorization", "capture", "void", "in_fraud_analysis", "needs_merchant_review"}
	case "boleto", "pix", "ticket":
		return []string{"sale", "refund", "expiration"}
	}
	return []string{"sale", "refund"}
}

func (t *transaction) checkEvent(e transactionEvent) error {
	statuses := []string{"success", "error"}
	if e.Type == "sale" || e.Type == "authorization" {
		statuses = append(statuses, "pending", "failure")
	}
	amount, info := values.Deref(e.Amount), values.Deref(e.Info)
	return cmp.Or(
		requiredOneOf("type", e.Type, t.eventTypes()...), requiredOneOf("status", e.Status, statuses...),
		required("amount", amount.Value != ""), checkAmount("amount.value", &amount.Value),
		requiredOneOf("amount.currency", amount.Currency, currencies...),
		checkAmount("discount_amount.value", new(values.Deref(e.Discount).Value)),
		required("failure_code", e.Status != "failure" || values.Deref(e.FailureCode) != ""),
		problem.Within("info.fraud_score", info.FraudScore.Float(), 0, 1),
		problem.OneOf("info.risk_level", cmp.Or(info.RiskLevel, "low"), "low", "medium", "high"),
	)
}

// take adds an event that has been checked, and moves the transaction as it says.
func (t *transaction) take(e transactionEvent) error {
	next := transactionMoves[t.Status][e.Type]
	if next == "" {
		allowed := strings.Join(slices.Sorted(maps.Keys(transactionMoves[t.Status])), ", ")
		return unprocessable("The transaction's status does not allow this event",
			"a transaction that is %s takes no %s; it takes: %s", cmp.Or(t.Status, "new"), e.Type, cmp.Or(allowed, "nothing more"))
	}
	if t.Status == "" {
		nothing := &money{Value: "0.00", Currency: e.Amount.Currency}
		t.Status, t.Captured, t.Refunded, t.Discount = "pending", nothing, nothing, e.Discount
	}
	t.Events = append(t.Events, e)
	switch e.Status {
	case "failure":
		t.Status, t.FailureCode, t.Captured, t.Refunded = "failed", e.FailureCode, nil, nil
	case "success":
		t.Status = next
		return t.count(e)
	}
	return nil
}

// count adds a successful event's amount to the total of its kind.
func (t *transaction) count(e transactionEvent) error {
	switch e.Type {
	case "sale", "capture":
		t.Captured = e.Amount
	case "authorization":
		t.Authorized = e.Amount
	case "void":
		t.Voided = e.Amount
	case "refund":
		left := cents(t.Captured) - cents(t.Refunded)
		if cents(e.Amount) > left {
			return unprocessable("The refund exceeds the captured amount", "%s is left to refund", values.Money(left))
		}
		if cents(e.Amount) < left {
			t.Status = "partially_refunded"
		}
		t.Refunded = &money{Value: values.Money(cents(t.Refunded) + cents(e.Amount)), Currency: cmp.Or(t.Refunded, e.Amount).Currency}
	}
	return nil
}

func cents(m *money) int64 { return values.Deref(m).Value.Cents() }

// followTransactions works out the order's payment from all of its transactions, and emits what has changed.
func (o *order) followTransactions(s *platform.Shop) {
	var captured, refunded, discounts int64
	statuses := map[string]bool{}
	for _, t := range transactions.By(s, itoa(o.ID)) {
		captured, refunded, statuses[t.Status] = captured+cents(t.Captured), refunded+cents(t.Refunded), true
		if cents(t.Captured) > 0 {
			discounts += cents(t.Discount)
		}
	}
	status := o.PaymentStatus
	switch {
	case refunded > 0 && refunded == captured:
		status = "refunded"
	case statuses["paid"] && captured-refunded+discounts >= o.Total.Cents():
		status = "paid"
	case refunded > 0:
		status = "partially_refunded"
	case captured > 0:
		status = "partially_paid"
	case statuses["authorized"] || statuses["in_fraud_analysis"] || statuses["needs_merchant_review"]:
		status = "authorized"
	case statuses["pending"]:
		status = "pending"
	case statuses["voided"] || statuses["expired"]:
		status = "voided"
	}
	move := saving
	if status != o.PaymentStatus {
		events := map[string]string{"paid": payment.event, "pending": pending.event, "voided": voiding.event}
		move.event = cmp.Or(events[status], orderUpdated)
	}
	changed := status != o.PaymentStatus || captured != o.State.Captured || refunded != o.State.Refunded
	o.PaymentStatus, o.State.Captured, o.State.Refunded = status, captured, refunded
	move.take(s, o)
	if changed {
		move.emit(s, o)
	}
}
