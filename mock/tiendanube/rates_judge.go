package tiendanube

import (
	"fmt"
	"regexp"
	"slices"
	"time"

	"github.com/tidwall/gjson"
	"golang.org/x/text/currency"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// ratesJudge reads a carrier's answer as the checkout would. It has copies of what it needs, since it runs outside the transaction.
type ratesJudge struct {
	types   []string
	options map[string]carrierOption // by code
}

func judgeFor(k *carrier, options []*carrierOption) ratesJudge {
	j := ratesJudge{types: commaList(k.Types), options: map[string]carrierOption{}}
	for _, option := range options {
		j.options[option.Code] = *option
	}
	return j
}

func (j ratesJudge) judge(answer api.Outcome) (offered, rejected []string) {
	if why := unreadable(answer); why != "" {
		return nil, []string{why}
	}
	shipped := map[string]bool{}
	for i, rate := range gjson.Get(answer.Body, "rates").Array() {
		code, ships := rate.Get("code").Str, rate.Get("type").Str == "ship"
		faults := j.faults(rate)
		if len(faults) == 0 && ships && shipped[code] {
			faults = append(faults, fmt.Sprintf("an earlier ship rate has the code %.40q, and only the first is kept", code))
		}
		for _, fault := range faults {
			rejected = append(rejected, fmt.Sprintf("rates.%d: %s", i, fault))
		}
		if len(faults) == 0 {
			shipped[code] = shipped[code] || ships
			offered = append(offered, describeRate(rate, j.options[code]))
		}
	}
	return offered, rejected
}

// unreadable says why an answer has no list of rates, or returns "".
func unreadable(answer api.Outcome) string {
	const fallback = "; the buyer sees the store's fallback options"
	switch {
	case answer.TimedOut:
		return "no answer came within " + ratesTimeout.String() + fallback
	case answer.Error != "":
		return "the callback failed: " + answer.Error + fallback
	case answer.Status/100 != 2:
		return fmt.Sprintf("the status is %d, not 2xx%s", answer.Status, fallback)
	case answer.Truncated:
		return "the answer is longer than Tillhook keeps, so it was not judged"
	case !gjson.Valid(answer.Body) || !gjson.Get(answer.Body, "rates").IsArray():
		return `the body is not JSON of the form {"rates":[…]}`
	}
	return ""
}

// shape is what one key of a rate must hold.
type shape struct {
	key      string
	want     string
	fits     func(gjson.Result) bool
	optional bool
}

func isText(v gjson.Result) bool  { return v.Str != "" }
func isPrice(v gjson.Result) bool { return v.Type == gjson.Number && v.Num >= 0 }

func isCurrency(v gjson.Result) bool {
	unit, err := currency.ParseISO(v.Str)
	return err == nil && unit.String() == v.Str
}

func isTime(v gjson.Result) bool {
	_, err := values.ParseTime(v.Str, time.UTC)
	return err == nil
}

var clockTime = regexp.MustCompile(`^([01]\d|2[0-4])[0-5]\d$`)

func isHours(v gjson.Result) bool {
	return v.IsArray() && !slices.ContainsFunc(v.Array(), func(open gjson.Result) bool {
		weekday := len(open.Get("day").Raw) == 1 && open.Get("day").Int() <= 6
		return !weekday || !clockTime.MatchString(open.Get("start").Str) || !clockTime.MatchString(open.Get("end").Str)
	})
}

var rateShapes = []shape{
	{key: "name", want: "a string", fits: isText},
	{key: "code", want: "a string", fits: isText},
	{key: "price", want: "a number of 0 or more", fits: isPrice},
	{key: "currency", want: "an ISO 4217 code such as ARS", fits: isCurrency},
	{key: "type", want: "ship or pickup", fits: func(v gjson.Result) bool { return v.Str == "ship" || v.Str == "pickup" }},
	{key: "price_merchant", want: "a number of 0 or more", fits: isPrice, optional: true},
	{key: "min_delivery_date", want: "a time such as 2025-03-14T15:09:26-0300", fits: isTime, optional: true},
	{key: "max_delivery_date", want: "a time such as 2025-03-14T15:09:26-0300", fits: isTime, optional: true},
	{key: "id_required", want: "true or false", fits: gjson.Result.IsBool, optional: true},
	{key: "phone_required", want: "true or false", fits: gjson.Result.IsBool, optional: true},
	{key: "accepts_cod", want: "true or false", fits: gjson.Result.IsBool, optional: true},
}

var pickupShapes = []shape{
	{key: "address.address", want: "a string", fits: isText},
	{key: "address.city", want: "a string", fits: isText},
	{key: "address.province", want: "a string", fits: isText},
	{key: "address.country", want: "a string", fits: isText},
	{key: "address.zipcode", want: "a string", fits: isText},
	{key: "hours", want: `a list such as [{"day":1,"start":"0900","end":"1800"}]`, fits: isHours},
	{key: "availability", want: "true or false", fits: gjson.Result.IsBool, optional: true},
}

// faults lists the reasons for which the checkout would drop a rate.
func (j ratesJudge) faults(rate gjson.Result) (faults []string) {
	shapes, kind, code := rateShapes, rate.Get("type").Str, rate.Get("code").Str
	if kind == "pickup" {
		shapes = slices.Concat(rateShapes, pickupShapes)
	}
	for _, sh := range shapes {
		switch value := rate.Get(sh.key); {
		case value.Type == gjson.Null && sh.optional:
		case value.Type == gjson.Null:
			faults = append(faults, sh.key+" is required")
		case !sh.fits(value):
			faults = append(faults, fmt.Sprintf("%s must be %s, not %.60s", sh.key, sh.want, value.Raw))
		}
	}
	switch option, known := j.options[code]; {
	case len(faults) > 0:
	case !slices.Contains(j.types, kind):
		faults = append(faults, "the carrier's types do not include "+kind)
	case !known:
		faults = append(faults, fmt.Sprintf("the carrier has no option with the code %.40q; POST its /options to add one", code))
	case !option.Active:
		faults = append(faults, fmt.Sprintf("the option with the code %.40q is not active", code))
	}
	return faults
}

// describeRate words a rate as a buyer sees it, with its option's cost and days added.
func describeRate(rate gjson.Result, option carrierOption) string {
	price := values.Fixed(max(rate.Get("price").Num+option.AdditionalCost, 0), 2)
	words := fmt.Sprintf("%s (%s, %s): %s %s", rate.Get("name").Str, option.Code, rate.Get("type").Str, price, rate.Get("currency").Str)
	if latest, err := values.ParseTime(rate.Get("max_delivery_date").Str, time.UTC); err == nil {
		words += ", by " + latest.AddDate(0, 0, option.AdditionalDays).Format(time.DateOnly)
	}
	if rate.Get("availability").Type == gjson.False {
		words += ", shown as not available"
	}
	return words
}
