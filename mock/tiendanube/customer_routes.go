package tiendanube

import (
	"cmp"
	"net/mail"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

func listCustomers(c *platform.Call) platform.Reply {
	q := commonSearch(c, customerBy)
	q.where(customerEmail, platform.Equal, strings.ToLower(q.Get("email")))
	q.matching("q", func(who *customer, words string) bool {
		return contains(words, who.Name, who.Email, values.Deref(who.Identification))
	})
	return q.inTable(customers)
}

func writeCustomer(c *platform.Call, who *customer, in *input.Value) error {
	in.Accept("send_email_invite")
	who.Active = in.Get("password").String() != "" || who.Active
	oldEmail := who.Email
	if err := in.Assign(who, "name", "email", "phone", "identification", "note", "addresses", "extra"); err != nil {
		return err
	}
	if err := in.Assign(&who.billing); err != nil {
		return err
	}
	if err := cmp.Or(problem.Required("name", who.Name), checkEmail(who.Email)); err != nil {
		return err
	}
	if other := customerWithEmail(c.Shop, who.Email); other != nil && !strings.EqualFold(oldEmail, who.Email) {
		return problem.New(problem.Taken, "email", "is customer %d's already", other.ID)
	}
	if in.Has("addresses") {
		who.DefaultAddress = nil
	}
	who.tidy(c.Shop)
	return nil
}

func deleteCustomer(c *platform.Call, who *customer) platform.Reply {
	if len(who.Orders) > 0 {
		return platform.Reject(unprocessable("Cannot delete a customer with orders",
			"customer %d placed order %d, and orders are never deleted", who.ID, who.Orders[0]))
	}
	return customerLifecycle.serveDelete(c, who)
}

func checkEmail(email string) error {
	if parsed, err := mail.ParseAddress(email); email != "" && (err != nil || parsed.Address != email) {
		return breaks(problem.Invalid, "email", "must be a valid email address", "write it bare, as in ana@example.com")
	}
	return problem.Required("email", email)
}
