package qvo

import (
	"cmp"
	"strconv"
)

// declined is the error for a failed charge, whose transaction and event stay.
func declined(tr *transaction) *problem {
	p := unprocessable("", tr.GatewayResponse.Message, "the card ending %s always declines; the attempt is transaction %s", decliningDigits, tr.ID)
	p.keep = true
	return p
}

func chargeCard(c *call) (any, *problem) {
	cu, cd, notFound := findCard(c)
	ch, p := c.charge()
	if p = cmp.Or(notFound, p); p != nil {
		return nil, p
	}
	outcome := outcomeOf(cd)
	tr := settle(c.Shop, eventOf(outcome), newCardCharge(c.Shop, cu, cd, ch, outcome))
	if outcome != successful {
		return nil, declined(tr)
	}
	return tr.show(c.Shop), nil
}

func refundTransaction(c *call) (any, *problem) {
	tr, p := find(c, transactions, "id")
	if p != nil {
		return nil, p
	}
	if why := tr.unrefundable(); why != "" {
		return nil, unprocessable("", "transaction cannot be refunded", "only a successful credit payment through Webpay can be refunded, and %s", why)
	}
	if amount := c.text("amount"); amount != "" && amount != strconv.FormatInt(tr.Amount, 10) {
		c.hint = "amount is ignored: QVO refunds only in full"
	}
	tr.markRefunded(c.Shop)
	return settle(c.Shop, transactionRefunded, tr).show(c.Shop), nil
}
