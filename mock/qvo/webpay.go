package qvo

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const (
	webpayPath     = "/webpay_plus/init_transaction/"
	webpayTimer    = "webpay"
	webpayPatience = 20 * time.Minute
)

func createWebpayCharge(c *call) (any, error) {
	ch, badCharge := c.charge()
	back, badURL := c.returnURL()
	if err := cmp.Or(badCharge, badURL); err != nil {
		return nil, err
	}
	cu, err := findPayer(c)
	if err != nil {
		return nil, err
	}
	tr := newTransaction(c.Shop, cu, webpayPlus, ch)
	book(c.Shop, tr)
	return struct {
		TransactionID string `json:"transaction_id"`
		link
	}{tr.ID, c.issueLink(webpayPath, newID(c.Shop, "wpt_"), back, "transaction_id", tr.ID)}, nil
}

// findPayer returns the customer of a Webpay Plus charge, or nil. Shop plugins send an id of their
// own, or the customer's details in place of an id.
func findPayer(c *call) (*customer, error) {
	if id := c.text("customer_id"); id != "" {
		if cu := customers.Get(c.Shop, id); cu != nil {
			return cu, nil
		}
		c.hint = fmt.Sprintf("there is no customer %.80q, so customer_id was ignored", id)
	}
	details := c.in.Get("customer")
	email := details.Get("email").String()
	if email == "" {
		if c.in.Given("customer") {
			c.hint = "customer takes an object with an email, so this charge has no customer; an id goes in customer_id"
		}
		return nil, nil
	}
	cu := customers.First(c.Shop, emailKey(email))
	if cu == nil {
		return addCustomerFrom(c.Shop, details)
	}
	// Plugins repeat a returning customer's details with every order, which is worth a hint only if they differ.
	for key, stored := range map[string]*string{"name": cu.Name, "phone": cu.Phone} {
		if sent := details.Get(key).String(); sent != "" && sent != values.Deref(stored) {
			c.hint = fmt.Sprintf("customer %s has that email, and keeps their name and phone; PUT /customers/{id} changes them", cu.ID)
		}
	}
	return cu, nil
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
			bookAndEmit(s, eventOf(outcome), tr)
		},
	}
}

// formatPesos writes an amount as Chileans do: $1.234.567.
func formatPesos(amount int64) string {
	return "$" + strings.ReplaceAll(humanize.Comma(amount), ",", ".")
}

func timeOutWebpay(s *platform.Shop, id string) {
	if tr := transactions.Get(s, id); tr.Status == waiting {
		tr.conclude(s, timedOut, paymentMethod{})
		bookAndEmit(s, responseTimeout, tr)
	}
}
