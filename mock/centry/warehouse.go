package centry

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type warehouse struct {
	document
	CompanyID    string                     `json:"company_id"`
	Name         string                     `json:"name"`
	Address      string                     `json:"address"`
	Latitude     string                     `json:"latitude"`
	Longitude    string                     `json:"longitude"`
	CountryID    *string                    `json:"country_id"`
	RegionID     *string                    `json:"region_id"`
	CityID       *string                    `json:"city_id"`
	CommuneID    *string                    `json:"commune_id"`
	Integrations map[string]json.RawMessage `json:"integrations"`
}

var warehouses = newTable(platform.Spec[warehouse]{Kind: "warehouse"})

// addMainWarehouse stores the warehouse that the company names, at the company's address.
func addMainWarehouse(s *platform.Shop) {
	owner := companyOf(s)
	warehouses.Put(s, &warehouse{
		document:  document{ID: owner.MainWarehouseID, CreatedAt: owner.CreatedAt, UpdatedAt: owner.CreatedAt},
		CompanyID: owner.ID, Name: "Bodega principal", Address: owner.Address, CountryID: new(places().countries[0].ID),
		Integrations: map[string]json.RawMessage{},
	})
}

func listWarehouses(c *platform.Call) platform.Reply {
	all := values.Map(warehouses.List(c.Shop, records.Query{OrderBy: &documentID, Ascending: true}).Records, values.Deref)
	return listSlice(c, all, plain, filterBy("name", "address", "latitude", "longitude")...)
}

func createWarehouse(c *platform.Call) platform.Reply {
	return updateWarehouse(c, &warehouse{document: newDocument(c.Shop, warehouses.Kind), CompanyID: companyID(c.Shop)})
}

func updateWarehouse(c *platform.Call, w *warehouse) platform.Reply {
	in := params(c, warehouses.Kind)
	warehouses.Any.Wrote(c.Shop, w, "", in)
	if err := w.write(c.Shop, in); err != nil {
		return platform.Reject(err)
	}
	w.touch(c.Shop)
	warehouses.Put(c.Shop, w)
	return platform.OK(w.written())
}

func (w *warehouse) written() object {
	shown := render(w)
	delete(shown, "integrations") // the vendor's samples have it only in reads
	return shown
}

func (w *warehouse) write(s *platform.Shop, in *input.Value) error {
	if err := assign(w, in); err != nil {
		return err
	}
	if w.Integrations == nil {
		w.Integrations = map[string]json.RawMessage{}
	}
	return warehouses.Any.Judge(s, w,
		problem.Required("name", w.Name), checkDegrees("latitude", w.Latitude, 90), checkDegrees("longitude", w.Longitude, 180))
}

func checkDegrees(path, text string, most float64) error {
	degrees, err := strconv.ParseFloat(cmp.Or(text, "0"), 64)
	if err != nil || math.IsNaN(degrees) {
		return problem.New(problem.NotNumber, path, "wants a number, not %.40q", text)
	}
	return problem.Within(path, degrees, -most, most)
}

// deleteWarehouse takes only an empty one, so that no product changes.
func deleteWarehouse(c *platform.Call, w *warehouse) platform.Reply {
	if w.ID == companyOf(c.Shop).MainWarehouseID {
		err := problem.New(problem.Impossible, "", "this is the company's main_warehouse_id, where new stock goes")
		return platform.Reject(problem.Worded(err, "The main warehouse cannot be deleted"))
	}
	here := []records.Condition{stockWarehouse.Is(records.Equal, w.ID)}
	rows := stocks.List(c.Shop, records.Query{Where: here}).Records
	if i := slices.IndexFunc(rows, func(row *stock) bool { return row.Quantity != 0 }); i >= 0 {
		err := problem.New(problem.Impossible, "", "variant_warehouse %s has units here; delete it or set its quantity to 0", rows[i].ID)
		return platform.Reject(problem.Worded(err, "Warehouse still has stock"))
	}
	for _, row := range rows {
		removeStock(c.Shop, row)
	}
	warehouses.Delete(c.Shop, w)
	return platform.OK(true)
}

// priority is a warehouse's turn to serve the sales of a channel. No route writes one, so they are
// not stored: every channel has all the warehouses, oldest first.
type priority struct {
	document
	IntegrationID string     `json:"integration_config_id"`
	WarehouseID   string     `json:"warehouse_id"`
	Priority      int        `json:"priority"`
	LocationID    *string    `json:"location_id"`
	DeletedAt     *timestamp `json:"deleted_at"`
}

func prioritiesOf(s *platform.Shop, config *integration) (list []priority) {
	for i, w := range warehouses.All(s) {
		since := w.CreatedAt
		if config.CreatedAt.After(since.Time) {
			since = config.CreatedAt
		}
		// The first half of an id rises with creation, and the second is random.
		id := fmt.Sprintf("%024s", w.ID)[:12] + fmt.Sprintf("%024s", config.ID)[12:] // a saved id may be short
		head := document{ID: id, CreatedAt: since, UpdatedAt: since}
		list = append(list, priority{document: head, IntegrationID: config.ID, WarehouseID: w.ID, Priority: i})
	}
	return list
}

func showPriority(_ *platform.Shop, p *priority) any {
	shown := render(p)
	shown["c_at"], shown["u_at"] = p.CreatedAt, p.UpdatedAt
	delete(shown, "created_at")
	delete(shown, "updated_at")
	return shown
}

func listPriorities(c *platform.Call, config *integration) platform.Reply {
	return listSlice(c, prioritiesOf(c.Shop, config), showPriority)
}

func getPriority(c *platform.Call, config *integration) platform.Reply {
	p := find(prioritiesOf(c.Shop, config), c.Vars["priority_id"])
	if p == nil {
		return notFound(c, "warehouse_priority", c.Vars["priority_id"])
	}
	return platform.OK(showPriority(c.Shop, p))
}
