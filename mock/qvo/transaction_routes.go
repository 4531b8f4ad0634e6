package qvo

import "strconv"

func chargeCard(c *call, cd *card) (any, error) {
	ch, err := c.charge()
	if err != nil {
		return nil, err
	}
	outcome := outcomeOf(cd)
	tr := bookAndEmit(c.Shop, eventOf(outcome), newCardCharge(c.Shop, customers.Get(c.Shop, cd.Customer), cd, ch, outcome))
	if outcome != successful {
		return nil, declined(tr)
	}
	return tr, nil
}

func refundTransaction(c *call, tr *transaction) (any, error) {
	if why := tr.unrefundable(); why != "" {
		const advice = "only a successful credit payment through Webpay can be refunded, and %s"
		return nil, impossible("", "transaction cannot be refunded", advice, why)
	}
	if amount := c.text("amount"); amount != "" && amount != strconv.FormatInt(tr.Amount, 10) {
		c.hint = "amount is ignored: QVO refunds only in full"
	}
	tr.markRefunded(c.Shop)
	return bookAndEmit(c.Shop, transactionRefunded, tr), nil
}
