package centry

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// packing is a box as a confirmation asks for it.
type packing struct {
	Dimensions struct {
		Length *values.Number `json:"length"`
		Width  *values.Number `json:"width"`
		Height *values.Number `json:"height"`
		Weight *values.Number `json:"weight"`
	} `json:"dimensions"`
	Items     map[string]int32 `json:"items"` // units by SKU
	PackageID *string          `json:"package_id"`
}

func (p packing) check() error {
	for _, sku := range slices.Sorted(maps.Keys(p.Items)) {
		if err := problem.Within(sku, int(p.Items[sku]), 0, maxUnits); err != nil {
			return problem.Under(err, "items")
		}
	}
	size := p.Dimensions
	return problem.Under(cmp.Or(
		payable("length", values.Deref(size.Length)), payable("width", values.Deref(size.Width)),
		payable("height", values.Deref(size.Height)), payable("weight", values.Deref(size.Weight)),
	), "dimensions")
}

// box returns it as the reply shows it.
func (p packing) box(s *platform.Shop) object {
	dropFalseReferences(&p)
	skus := values.Map(slices.Sorted(maps.Keys(p.Items)), func(sku string) object {
		return object{"_id": newID(s, "box sku"), "sku": sku, "quantity": p.Items[sku]}
	})
	size := p.Dimensions
	return object{
		"_id": newID(s, "box"), "l": size.Length, "w": size.Width, "h": size.Height, "e": size.Weight, "pid": p.PackageID, "skus": skus,
	}
}

func confirm(s *platform.Shop, o *order, in *input.Value, reply object) error {
	reasonID, err := reference(in, "reason_id")
	if err != nil {
		return err
	}
	var boxes []packing
	if err := assignKey(&boxes, in, "boxes"); err != nil {
		return err
	}
	if err := o.checkPacking(boxes); err != nil {
		return err
	}
	reply["reason_id"] = reasonID
	reply["boxes"] = values.Map(boxes, func(p packing) object { return p.box(s) })
	if o.Origin == mercadoLibre {
		if err := o.checkSplit(reasonID, len(boxes)); err != nil {
			return err
		}
		reply["success_response"] = object{"respose": "empty response"} // the vendor's spelling
	} else {
		reply["success_response"] = object{"uuid": s.Fake.UUID(), "status": "DONE", "errors": []string{}}
	}
	o.StatusOrigin = new("READY_TO_SHIP")
	o.Confirmation, _ = json.Marshal(reply) // it holds nothing that fails to encode
	return nil
}

// checkPacking wants either no boxes, or boxes that together hold the whole order.
func (o *order) checkPacking(boxes []packing) error {
	ordered, packed := map[string]int64{}, map[string]int64{}
	for _, it := range o.Items {
		ordered[values.Deref(it.SKU)] += it.Quantity
	}
	for i, box := range boxes {
		if err := box.check(); err != nil {
			return problem.Under(err, "boxes", i)
		}
		for sku, units := range box.Items {
			packed[sku] += int64(units)
		}
	}
	if len(boxes) == 0 || maps.Equal(ordered, packed) {
		return nil
	}
	want, _ := json.Marshal(ordered)
	err := problem.New(problem.Invalid, "boxes", "must together hold these items: %.500s", want)
	return problem.Worded(err, "Las cajas deben incluir exactamente todos los ítemes")
}

// checkSplit has the rules of Mercado Libre, where a confirmation splits a shipment in two.
func (o *order) checkSplit(reasonID *string, boxes int) error {
	switch {
	case reasonID == nil:
		return problem.New(problem.Missing, "reason_id", "is required for a Mercado Libre order; confirmation_reasons.json lists them")
	case boxes != 2:
		return channelRefusal{message: "Pack count should be between 2, 2", advice: "Mercado Libre takes exactly two boxes"}
	case len(o.Items) == 1 && o.Items[0].Quantity == 1:
		message := fmt.Sprintf("Shipment %d has only one item and can't be splitted", o.shipmentID())
		return channelRefusal{message: message, advice: "Mercado Libre cannot split an order of one unit"}
	}
	return nil
}

// shipmentID is Mercado Libre's number for the order's shipment.
func (o *order) shipmentID() uint64 {
	return 40_000_000_000 + platform.Fingerprint(o.ID)%10_000_000_000
}

// boxIDs lists the boxes of the order's confirmation, if it has one.
func (o *order) boxIDs() []string {
	return values.Map(gjson.GetBytes(o.Confirmation, "boxes.#._id").Array(), gjson.Result.String)
}
