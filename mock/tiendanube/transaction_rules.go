package tiendanube

import (
	"errors"
	"regexp"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
)

// The vendor's documents forbid what is below, but nobody has shown that the platform refuses it. So only --strict does.

var (
	secureURL = regexp.MustCompile(`^https://`)
	twoPlaces = regexp.MustCompile(`^\d+\.\d\d$`)
	// failureCode is the form of the vendor's codes, of which Tillhook lacks the whole list.
	failureCode = regexp.MustCompile(`^card_rejected|^(consumer|card|bank_debit|boleto|ticket|shipping|line_items|order)_\w*` +
		`(invalid|blocked|unavailable|too_small|same_as_merchant)$`)
)

func (t *transaction) forbiddenInfo(in *input.Value) error {
	return errors.Join(
		required("info.installments", t.Method.Type != "credit_card" || t.Info.Installments != nil),
		spelt(in, secureURL, "an https URL", "info.refund_url", "info.external_url", "info.external_resource_url"),
	)
}

func forbiddenInEvent(in *input.Value) error {
	return errors.Join(
		spelt(in, twoPlaces, `a string with two decimals, such as "100.00"`, "amount.value", "discount_amount.value"),
		spelt(in, failureCode, "one of the vendor's codes, such as card_cvv_invalid", "failure_code"),
		spelt(in, secureURL, "an https URL", "info.accept_url", "info.cancel_url"),
	)
}

// spelt returns a problem for each path that was given and is no string of a form.
func spelt(in *input.Value, form *regexp.Regexp, want string, paths ...string) (err error) {
	for _, path := range paths {
		if in.Given(path) && !form.MatchString(in.Get(path).Text()) {
			err = errors.Join(err, problem.New(problem.Invalid, path, "must be %s, not %s", want, in.Get(path).Brief()))
		}
	}
	return err
}

func strictHint(forbidden error) string {
	if forbidden == nil {
		return ""
	}
	return "the vendor's documents forbid this, and --strict refuses it: " + problem.Advice(forbidden)
}

// rejectPayment answers a missing field with a 400.
func rejectPayment(err error) platform.Reply {
	if p := problem.Of(err); p.Kind == problem.Missing {
		err = badRequest("Missing "+p.Path, "%s", problem.Advice(err))
	}
	return platform.Reject(err)
}
