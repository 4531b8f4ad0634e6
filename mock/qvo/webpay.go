package qvo

import (
	"cmp"
	"fmt"
	"strconv"
	"time"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	webpayPath     = "/webpay_plus/init_transaction/"
	webpayTimer    = "webpay"
	webpayPatience = 20 * time.Minute
)

func createWebpayCharge(c *call) (any, *problem) {
	ch, badCharge := c.charge()
	if p := cmp.Or(badCharge, c.checkReturnURL()); p != nil {
		return nil, p
	}
	cu, p := findPayer(c)
	if p != nil {
		return nil, p
	}
	tr := newTransaction(c.Shop, cu, webpayPlus, ch)
	book(c.Shop, tr)
	return struct {
		TransactionID string `json:"transaction_id"`
		link
	}{tr.ID, c.issueLink(webpayPath, newID(c.Shop, "wpt_"), "transaction_id", tr.ID)}, nil
}

// findPayer returns the customer of a Webpay Plus charge, or nil. Shop plugins send an id of their
// own, or the customer's details in place of an id.
func findPayer(c *call) (*customer, *problem) {
	if id := c.text("customer_id"); id != "" {
		if cu := customers.Get(c.Shop, id); cu != nil {
			return cu, nil
		}
		c.hint = fmt.Sprintf("there is no customer %.80q, so customer_id was ignored", id)
	}
	email := c.text("customer.email")
	if email == "" {
		return nil, nil
	}
	if cu := customers.First(c.Shop, emailKey(email)); cu != nil {
		return cu, nil
	}
	cu, details := newCustomer(c.Shop), call{Call: c.Call, in: c.in.Get("customer")}
	if p := details.assignCustomer(cu); p != nil {
		return nil, p
	}
	return addCustomer(c.Shop, cu), nil
}

func openWebpay(s *platform.Shop, id string) *checkout {
	tr := transactions.Get(s, id)
	if tr.Status != waiting {
		return nil
	}
	return &checkout{
		Title: "Webpay Plus", Heading: "Pay " + formatPesos(tr.Amount), Detail: values.Deref(tr.Description),
		decide: func(approved bool, method paymentMethod) {
			outcome := successful
			if !approved || method.declines() {
				outcome = rejected
			}
			tr.conclude(s, outcome, method)
			settle(s, eventOf(outcome), tr)
		},
	}
}

// formatPesos writes an amount as Chileans do: $1.234.567.
func formatPesos(amount int64) string {
	digits := strconv.FormatInt(amount, 10)
	for i := len(digits) - 3; i > 0; i -= 3 {
		digits = digits[:i] + "." + digits[i:]
	}
	return "$" + digits
}

func timeOutWebpay(s *platform.Shop, id string) {
	if tr := transactions.Get(s, id); tr.Status == waiting {
		tr.conclude(s, timedOut, paymentMethod{})
		settle(s, responseTimeout, tr)
	}
}
