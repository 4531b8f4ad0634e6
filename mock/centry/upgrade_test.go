package centry_test

import (
	"testing"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

func TestTheFirstFormatGainsWhatIsNew(t *testing.T) {
	s := newShop(t, platformtest.Released(t, 1, `UPDATE records SET data = CAST(json_set(CAST(data AS TEXT),
			'$.items[0].variant_id', 'false', '$."$confirmation"', json_object('_id', id)) AS BLOB)
		WHERE kind = 'order' AND CAST(data AS TEXT) ->> '_status' = 'pending';
		UPDATE records SET data = CAST(json_set(CAST(data AS TEXT), '$.gender_id', 'false') AS BLOB)
		WHERE kind = 'product' AND CAST(data AS TEXT) ->> '_id' IS NOT NULL`))
	consistent(s.Env)
	orders := s.get("orders.json")
	assert.Equal(t, `[44970,44970,41990,41990]`, orders.Get("#.items.0.paid_price").Raw)
	assert.Equal(t, `[null,null,null]`, s.get("products.json").Get("#.gender_id").Raw)

	pending := orders.Get("3")
	assert.Equal(t, "null", pending.Get("items.0.variant_id").Raw)
	again := s.call("POST", "orders/"+id(pending)+"/order_status/confirmations.json", "").Must(t, 422)
	assert.Equal(t, `[[],null]`, values(again.Get("confirmation"), "boxes,reason_id"))
	s.upload(id(pending), "abc", "document_type=bill").Must(t, 200)
	assert.EqualValues(t, 1, s.get("orders/shipping_labels.json?ids[]="+id(pending)).Get("0.files.#").Int())

	main := s.get("company_info.json").Get("main_warehouse_id").Str
	assert.Equal(t, []string{main}, s.list("warehouses.json"))
	assert.Len(t, s.list("integration_configs/"+s.list("integration_configs.json")[0]+"/warehouse_priorities.json"), 1)
	assert.Len(t, s.list("brands.json?filtered_used_by_company"), 3)
	assert.Greater(t, len(s.list("brands.json")), 3)
}
