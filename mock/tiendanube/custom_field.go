package tiendanube

import (
	"fmt"
	"slices"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// customField is a field that a merchant adds to all orders, or to all variants.
type customField struct {
	ID            string   `json:"id"`
	Name          string   `json:"name"`
	Description   string   `json:"description"`
	ValueType     string   `json:"value_type"`
	ReadOnly      bool     `json:"read_only"`
	OwnerResource string   `json:"owner_resource"`
	Values        []string `json:"values"`
}

// filledField is a custom field with one order's or variant's value.
type filledField struct {
	customField
	Value string `json:"value"`
}

// fieldValues are the values that one order or variant has.
type fieldValues struct {
	Owner  string       `json:"owner"`
	Values []fieldValue `json:"values"`
}

type fieldValue struct {
	FieldID string `json:"id"`
	Value   string `json:"value"`
}

// customFields are the fields of one kind of owner, and the owners' values.
type customFields struct {
	lifecycle[customField]
	values platform.Table[fieldValues]
}

var (
	orderFields   = customFieldsOf("order", "Remito", "Romaneio")
	variantFields = customFieldsOf("product_variant", "Lote de producción", "Lote de produção")
)

// customFieldsOf takes the name of an invented field in both languages.
func customFieldsOf(owner, spanish, portuguese string) (cf customFields) {
	cf.Table = platform.Table[customField]{Kind: owner + "_custom_field", IDPath: "id", ID: func(f *customField) string { return f.ID }}
	cf.values = platform.Table[fieldValues]{Kind: owner + "_custom_values", ID: func(v *fieldValues) string { return v.Owner }}
	cf.invent = func(s *platform.Shop) *customField {
		name := fmt.Sprint(local(s, spanish, portuguese), " ", s.Next(cf.Kind, 1))
		return &customField{ID: s.Fake.UUID(), Name: name, ValueType: "text", OwnerResource: owner, Values: []string{}}
	}
	cf.revise = func(s *platform.Shop, f *customField) {
		f.Description = local(s, "Lo completa el depósito, sector ", "Preenchido pelo depósito, setor ") + s.Fake.Pattern("@#")
	}
	return cf
}

func customFieldEvents() []platform.Event {
	return slices.Concat(
		orderFields.events("A custom field of orders"),
		variantFields.events("A custom field of variants"),
		[]platform.Event{{Name: "product_variant/custom_fields_updated", Summary: "A variant gets a value in a custom field", Fire: fireVariantFieldsUpdated}},
	)
}

// inventValue returns a new value for one of the fields, adding a field if there is none.
func (cf customFields) inventValue(s *platform.Shop) fieldValue {
	field := cf.Any(s)
	if field == nil {
		field = cf.add(s)
	}
	return fieldValue{field.ID, s.Fake.Pattern("@@-#####")}
}

func (cf customFields) write(s *platform.Shop, ownerID int64, value fieldValue) {
	old := values.Deref(cf.values.Get(s, itoa(ownerID))).Values
	others := slices.DeleteFunc(old, func(v fieldValue) bool { return v.FieldID == value.FieldID })
	cf.values.Put(s, &fieldValues{itoa(ownerID), append(others, value)})
}

// of returns an owner's values in the fields that still exist.
func (cf customFields) of(s *platform.Shop, ownerID int64) []filledField {
	filled := []filledField{}
	for _, value := range values.Deref(cf.values.Get(s, itoa(ownerID))).Values {
		if field := cf.Get(s, value.FieldID); field != nil {
			filled = append(filled, filledField{*field, value.Value})
		}
	}
	return filled
}

func getOrderFields(c *platform.Call, o *order) platform.Reply {
	return platform.OK(orderFields.of(c.Shop, o.ID))
}

func getVariantFields(c *platform.Call) platform.Reply {
	_, v := findVariant(c.Shop, parseID(c.Vars["id"]))
	if v == nil {
		return platform.Reject(noSuch("variant", c.Vars["id"]))
	}
	return platform.OK(variantFields.of(c.Shop, v.ID))
}

// fireVariantFieldsUpdated takes the id of a variant, or of a product to choose one of.
func fireVariantFieldsUpdated(t *platform.Trigger) error {
	_, v := findVariant(t.Shop, parseID(t.ID()))
	if v == nil {
		p, err := products.Pick(t, nil, productLifecycle.add)
		if err != nil {
			return err
		}
		v = fake.Pick(t.Fake, p.Variants...)
	}
	value := variantFields.inventValue(t.Shop)
	if err := platform.Override(t, &value); err != nil {
		return err
	}
	if _, err := variantFields.Record(t.Shop, value.FieldID); err != nil {
		return err
	}
	variantFields.write(t.Shop, v.ID, value)
	emitID(t.Shop, t.Event, v.ID)
	return nil
}
