package tiendanube

import (
	"encoding/json"
	"errors"
	"maps"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
)

// metafield is a value that an app keeps on one of the store's records.
type metafield struct {
	ID            int64   `json:"id"`
	Namespace     string  `json:"namespace"`
	Key           string  `json:"key"`
	Value         string  `json:"value"`
	Description   *string `json:"description"`
	OwnerResource string  `json:"owner_resource"`
	OwnerID       int64   `json:"owner_id"`
	dates
}

// name is what no two metafields share.
func (m *metafield) name() string {
	return strings.Join([]string{m.OwnerResource, itoa(m.OwnerID), m.Namespace, m.Key}, " ")
}

var (
	metafieldResource = records.NewField("owner_resource", func(m *metafield) any { return m.OwnerResource })
	metafieldBy       = commonFieldsOf(func(m *metafield) int64 { return m.ID }, func(m *metafield) dates { return m.dates })
	metafieldOwner    = records.NewField("owner_id", func(m *metafield) any { return itoa(m.OwnerID) })
)

var metafields = platform.NewTable(platform.Spec[metafield]{
	Kind: "metafield", ID: func(m *metafield) string { return itoa(m.ID) },
	Keys:  func(m *metafield) []string { return []string{m.name()} },
	Index: []records.Field{metafieldBy.id, metafieldResource, metafieldOwner.Sorted()},
})

var metafieldOwners = map[string]func(s *platform.Shop, id string) bool{
	"Product": products.Any.About, "Product_Variant": variantExists, "Category": categories.Any.About,
	"Page": contentPages.Any.About, "Order": orders.Any.About, "Customer": customers.Any.About,
}

// metafieldLists maps the last word of a list's path to its owner_resource.
var metafieldLists = map[string]string{
	"products": "Product", "product_variants": "Product_Variant", "categories": "Category",
	"pages": "Page", "orders": "Order", "customers": "Customer",
}

func metafieldRoutes() []endpoint {
	all := resource[metafield]{
		table: metafields, path: "/metafields/{id}", write: writeMetafield, commit: commitMetafield,
		created: func(c *platform.Call, m *metafield) platform.Reply {
			return platform.Created(createdMetafield(c.Shop, m))
		},
		blank: func(s *platform.Shop) *metafield {
			return &metafield{ID: metafieldSerial.next(s), dates: madeNow(s)}
		},
	}.endpoints()
	owners := strings.Join(slices.Sorted(maps.Keys(metafieldLists)), "|")
	all[0] = endpoint{"GET /metafields/{owners:" + owners + "}", listMetafields} // there is no list of them all
	return all
}

var identifier = regexp.MustCompile(`^[A-Za-z]\w*$`)

func checkIdentifier(path, value string) error {
	if value != "" && !identifier.MatchString(value) {
		return breaks(problem.Invalid, path, "format is invalid",
			"it starts with a letter, and has only letters, digits and underscores")
	}
	return problem.Required(path, value)
}

func writeMetafield(c *platform.Call, m *metafield, in *input.Value) error {
	if err := in.Assign(m, "value", "description"); err != nil {
		return err
	}
	if !creating(c) {
		return metafields.Any.Judge(c.Shop, m, problem.Required("value", m.Value))
	}
	if err := in.Assign(m, "namespace", "key", "owner_resource", "owner_id"); err != nil {
		return err
	}
	if err := errors.Join(
		checkIdentifier("namespace", m.Namespace), checkIdentifier("key", m.Key), problem.Required("value", m.Value),
		requiredOneOf("owner_resource", m.OwnerResource, slices.Sorted(maps.Keys(metafieldOwners))...),
		required("owner_id", m.OwnerID != 0),
	); err != nil {
		return err
	}
	if exists := metafieldOwners[m.OwnerResource]; !exists(c.Shop, itoa(m.OwnerID)) {
		return problem.New(problem.UnknownID, "owner_id", "%d is no %s of this store", m.OwnerID, m.OwnerResource)
	}
	if other := metafields.First(c.Shop, m.name()); other != nil {
		return problem.New(problem.Taken, "key",
			"is that of metafield %d, which has the same owner and namespace; PUT changes it", other.ID)
	}
	return nil
}

// commitMetafield counts a change to an order's invoices, which apps keep in the namespace nfe, as a change to the order.
func commitMetafield(s *platform.Shop, verb string, m *metafield) {
	putOrDelete(s, metafields.Any, verb, m)
	if m.OwnerResource != "Order" || m.Namespace != "nfe" {
		return
	}
	if o := orders.Get(s, itoa(m.OwnerID)); o != nil { // a saved metafield may lack its owner
		saving.take(s, o)
		saving.emit(s, o)
	}
}

// createdMetafield has a time format and a key that no other reply has.
func createdMetafield(s *platform.Shop, m *metafield) json.RawMessage {
	shown, made := public(s, m), m.CreatedAt.Format(time.DateTime)
	shown = with(s, shown, "created_at", made)
	shown = with(s, shown, "updated_at", made)
	return with(s, shown, "deleted_at", nil)
}

func listMetafields(c *platform.Call) platform.Reply {
	q := commonSearch(c, metafieldBy)
	q.where(metafieldResource, records.Equal, metafieldLists[c.Vars["owners"]])
	q.where(metafieldOwner, records.Equal, q.Get("owner_id"))
	matching(q, "namespace", func(m *metafield, namespace string) bool { return m.Namespace == namespace })
	matching(q, "key", func(m *metafield, key string) bool { return m.Key == key })
	return q.inTable(metafields.Any)
}
