package check_test

import (
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
)

// style is a receiver that shares none of the app's logic, only its means of calling out and of verifying.
// Its webhooks run under one lock, unless it lets go of that.
type style struct {
	*app
	sync.Mutex
	table map[string]string
	lines []string
}

func (s *style) order(event gjson.Result) (order gjson.Result, ok bool) {
	n, wanted := s.read(event)
	if !wanted || n.url == "" {
		return n.order, true
	}
	status, body := s.fetch(n.url, s.shop.ID)
	if status != http.StatusOK {
		return gjson.Result{}, status == http.StatusNotFound
	}
	return first(body, "data.transaction", "@this"), true
}

func (s *style) sorted() []string { return slices.Sorted(maps.Values(s.table)) }

func (s *style) text() string { return strings.Join(append(s.sorted(), s.lines...), "\n") }

func TestReceiversInOtherStyles(t *testing.T) {
	for name, c := range map[string]struct {
		platform           string
		keep               func(s *style, order gjson.Result)
		show               func(s *style) string
		failures, warnings string
	}{
		"a CSV with a footer of when it was made": {
			platform: "tiendanube",
			keep: func(s *style, o gjson.Result) {
				s.table[o.Get("id").Raw] = fmt.Sprintf("%s,%q,%s,%s", o.Get("number"), o.Get("contact_name"), o.Get("status"), o.Get("total"))
			},
			show: func(s *style) string {
				return s.text() + "\n# " + time.Now().Format(time.RFC1123) + fmt.Sprint(", ", len(s.table), " rows")
			},
		},
		"an XML feed with a request counter": {
			platform: "centry",
			keep: func(s *style, o gjson.Result) {
				s.table[o.Get("_id").Str] = fmt.Sprintf(`<order ref=%q><state>%s</state></order>`, o.Get("id_origin"), o.Get("_status"))
			},
			show: func(s *style) string {
				s.count++
				return fmt.Sprintf(`<feed served="%d">%s</feed>`, s.count, strings.Join(s.sorted(), ""))
			},
		},
		"the whole record, indented": {
			platform: "tiendanube",
			keep:     func(s *style, o gjson.Result) { s.table[o.Get("id").Raw] = o.Get("@pretty").Raw },
			show:     func(s *style) string { return "[" + strings.Join(s.sorted(), ",") + "]" },
		},
		"an upsert that counts its revisions": {
			platform: "centry", warnings: "duplicate-effect concurrent-duplicate",
			keep: func(s *style, o gjson.Result) {
				id := o.Get("_id").Str
				s.table[id] = fmt.Sprintf(`{"id":%q,"status":%s,"revision":%d}`, id, o.Get("_status").Raw, gjson.Get(s.table[id], "revision").Int()+1)
			},
		},
		"stock taken for every copy": {
			platform: "ventiapp", warnings: "duplicate-effect concurrent-duplicate",
			keep: func(s *style, o gjson.Result) {
				s.table[o.Get("orderId").Raw] = "order " + o.Get("externalId").String()
				s.total -= int(o.Get("items.0.itemQuantity").Int())
				s.table["stock"] = fmt.Sprint("stock ", 100_000+s.total)
			},
		},
		"a ledger in capitals, with a new key for each entry": {
			platform: "qvo", failures: "duplicate-effect concurrent-duplicate",
			keep: func(s *style, o gjson.Result) {
				s.lines = append(s.lines, strings.ToUpper(fmt.Sprint(len(s.lines), "\t", o.Get("id"), "\t", o.Get("amount"))))
			},
		},
		"an insert that ignores conflicts": {
			platform: "orderspace", warnings: "life",
			keep: func(s *style, o gjson.Result) {
				if id := o.Get("id").Str; s.table[id] == "" {
					s.table[id] = fmt.Sprintf("| %s | %s | %s |", o.Get("number"), o.Get("company_name"), o.Get("status"))
				}
			},
		},
		"a look, a slow booking, and only then a note of it": {
			platform: "orderspace", failures: "concurrent-duplicate",
			keep: func(s *style, o gjson.Result) {
				if id := o.Get("id").Str; s.table[id] == "" {
					s.Unlock()
					s.sleep(5 * time.Millisecond)
					s.call("POST", s.server.BinURL("mail")+"/bookings?"+url.Values{"reference": {o.Get("reference").Str}}.Encode(), "", "")
					s.Lock()
					s.table[id] = id + " booked"
				}
			},
		},
		"a page of the newest eight": {
			platform: "qvo",
			keep: func(s *style, o gjson.Result) {
				if id := o.Get("id").Str; s.table[id] == "" {
					s.table[id], s.lines = id, append(s.lines, "<tr><td>"+id+"</td></tr>")
				}
			},
			show: func(s *style) string {
				return "<table>" + strings.Join(s.lines[max(len(s.lines)-8, 0):], "") + "</table>"
			},
		},
		"ids in 32 bits, in a map by e-mail": {
			platform: "ventiapp", failures: "large-id",
			keep: func(s *style, o gjson.Result) {
				var order struct{ OrderID int32 }
				if json.Unmarshal([]byte(o.Raw), &order) == nil {
					s.table[o.Get("buyer.email").Str] = url.Values{"id": {fmt.Sprint(order.OrderID)}, "to": {o.Get("buyer.email").Str}}.Encode()
				}
			},
		},
	} {
		each(t, c.platform, name, func(t *testing.T, platform string) {
			report := audit(t, platform, "", func(a *app, want *api.Check) {
				s := &style{app: a, table: map[string]string{}}
				if c.show == nil {
					c.show = (*style).text
				}
				site := &httptest.Server{Listener: a.network.Listen(), Config: &http.Server{Handler: s.handler(c.keep, c.show)}}
				site.Start()
				context.AfterFunc(a.ctx, site.Close)
				want.URL, want.StateURL = site.URL, site.URL
				if !sampled(name, 10) {
					want.Probes = strings.Fields("processed duplicate-effect life " + c.failures + " " + c.warnings)
				}
			})
			assert.Equal(t, strings.Fields(c.failures), append([]string{}, withVerdict(report, api.Fail)...), story(report))
			assert.Equal(t, strings.Fields(c.warnings), append([]string{}, warned(report)...), story(report))
			assert.NotContains(t, story(report), "not with a second")
		})
	}
}

func (s *style) handler(keep func(*style, gjson.Result), show func(*style) string) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		if r.Method == http.MethodGet {
			s.Lock()
			defer s.Unlock()
			fmt.Fprint(w, show(s))
			return
		}
		if !s.authentic(r.Header, body) {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		for _, event := range gjson.ParseBytes(body).Array() {
			order, ok := s.order(event)
			if !ok {
				w.WriteHeader(http.StatusBadGateway)
			} else if order.Exists() {
				s.Lock()
				keep(s, order)
				s.Unlock()
			}
		}
	}
}
