package qvo_test

import (
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/fixtures"
	"github.com/tillhook/tillhook/internal/testkit"
	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

const (
	day  = 24 * time.Hour
	form = "Content-Type: application/x-www-form-urlencoded"
)

// shop is a QVO account, with shorthands for what most tests need.
type shop struct {
	platformtest.Env
	seen int // events that news has returned
}

func newShop(t *testing.T, options ...fixtures.Option) *shop {
	t.Parallel()
	return &shop{Env: platformtest.New(t, "qvo", options...)}
}

// news returns the names of the events since the last call.
func (s *shop) news() []string {
	names := s.EventNames()[s.seen:]
	s.seen += len(names)
	return names
}

func (s *shop) get(path string) gjson.Result {
	s.T.Helper()
	return gjson.Parse(s.API.Get(path).Must(s.T, 200).Body)
}

// create posts a form and returns the new record.
func (s *shop) create(path, fields string) gjson.Result {
	s.T.Helper()
	return gjson.Parse(s.API.Post(path, fields, form).Must(s.T, 201).Body)
}

// cardholder returns the ids of a new customer and of their card.
func (s *shop) cardholder(digits string) (customer, card string) {
	customer = s.Shop.Trigger("customer.created").ResourceID
	return customer, s.giveCard(customer, digits)
}

func (s *shop) giveCard(customer, digits string) string {
	return s.Shop.Trigger("customer.card.created", fixtures.For(customer), fixtures.Set("last_4_digits", digits)).ResourceID
}

// plan creates one in pesos. fields gives the price, and anything else.
func (s *shop) plan(id, fields string) {
	s.T.Helper()
	s.create("/plans", "id="+id+"&name=Plan+"+id+"&currency=CLP&"+fields)
}

// subscribe returns the path of a new cardholder's subscription, and the cardholder's id. It
// leaves no news.
func (s *shop) subscribe(fields string) (path, customer string) {
	s.T.Helper()
	customer, _ = s.cardholder("6623")
	id := s.create("/subscriptions", "customer_id="+customer+"&"+fields).Get("id").Str
	s.news()
	return "/subscriptions/" + id, customer
}

// refused checks an error's status and param, and that it comes with advice.
func (s *shop) refused(reply testkit.Response, status int, param string) testkit.Response {
	s.T.Helper()
	reply.Must(s.T, status)
	assert.Equal(s.T, "invalid_request_error", reply.Get("error.type").Str)
	assert.Equal(s.T, param, reply.Get("error.param").Str, reply.Body)
	assert.NotEmpty(s.T, reply.Hint())
	return reply
}

func assertKeys(t testkit.T, keys string, object gjson.Result) {
	t.Helper()
	assert.Equal(t, strings.Fields(keys), testkit.Keys(object))
}

// assertFields compares the JSON of some comma-separated paths, as an array.
func assertFields(t testkit.T, want string, object gjson.Result, paths string) {
	t.Helper()
	assert.Equal(t, want, object.Get("["+paths+"]").Raw, paths)
}
