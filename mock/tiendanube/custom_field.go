package tiendanube

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// customField is a field that a merchant or an app adds to all records of one kind.
type customField struct {
	fieldHead
	Source string   `json:"source"`
	Values []string `json:"values"` // the choices of a text_list
	dates

	repeated []string // the choices that the write in hand sent but the field had already, for its reply
}

// fieldHead is the part of a custom field that every reply has.
type fieldHead struct {
	ID            string  `json:"id"`
	Name          string  `json:"name"`
	Description   *string `json:"description"`
	ValueType     string  `json:"value_type"`
	ReadOnly      bool    `json:"read_only"`
	OwnerResource string  `json:"owner_resource"`
}

// filledField is a custom field with one owner's value.
type filledField struct {
	fieldHead
	Source string `json:"source"`
	Value  string `json:"value"`
}

// fieldValues are the values that one owner has.
type fieldValues struct {
	Owner  string       `json:"owner"`
	Values []fieldValue `json:"values"`
}

type fieldValue struct {
	FieldID string `json:"id"`
	Value   string `json:"value"`
}

// fieldOwner is a kind of record that has custom fields.
type fieldOwner struct {
	resource  string // "product_variant"
	ownersKey string // in the reply that lists a field's owners
	exists    func(s *platform.Shop, id string) bool
	// inventedName is the name of an invented field, in Spanish and Portuguese. Only the kinds that have events need one.
	inventedName [2]string
}

// customFields are the fields of one kind of owner, and the owners' values.
type customFields struct {
	lifecycle[customField]
	owner  fieldOwner
	values platform.Table[fieldValues]
}

var (
	orderFields = customFieldsOf(fieldOwner{
		resource: "order", ownersKey: "orders", exists: orders.Any.About, inventedName: [2]string{"Remito", "Romaneio"},
	})
	variantFields = customFieldsOf(fieldOwner{
		resource: "product_variant", ownersKey: "product-variants", exists: variantExists,
		inventedName: [2]string{"Lote de producción", "Lote de produção"},
	})
	productFields  = customFieldsOf(fieldOwner{resource: "product", ownersKey: "products", exists: products.Any.About})
	categoryFields = customFieldsOf(fieldOwner{resource: "category", ownersKey: "categories", exists: categories.Any.About})
	customerFields = customFieldsOf(fieldOwner{resource: "customer", ownersKey: "customers", exists: customers.Any.About})
)

func (owner fieldOwner) hasEvents() bool { return owner.inventedName[0] != "" }

func customFieldsOf(owner fieldOwner) customFields {
	cf := customFields{owner: owner}
	cf.Table = platform.NewTable(platform.Spec[customField]{
		Kind: owner.resource + "_custom_field", IDPath: "id", ID: func(f *customField) string { return f.ID },
	})
	cf.values = platform.NewTable(platform.Spec[fieldValues]{
		Kind: owner.resource + "_custom_values", ID: func(v *fieldValues) string { return v.Owner },
	})
	cf.touch = (*customField).touch
	cf.invent = func(s *platform.Shop) *customField {
		f := owner.blankField(s)
		f.Name = fmt.Sprint(local(s, owner.inventedName[0], owner.inventedName[1]), " ", s.Next(cf.Kind, 1))
		f.ValueType, f.Source = "text", "admin"
		return f
	}
	cf.revise = func(s *platform.Shop, f *customField) {
		f.Description = new(local(s, "Lo completa el depósito, sector ", "Preenchido pelo depósito, setor ") + s.Fake.Pattern("@#"))
	}
	if !owner.hasEvents() {
		cf.silent = []string{"created", "updated", "deleted"}
	}
	return cf
}

func (owner fieldOwner) blankField(s *platform.Shop) *customField {
	head := fieldHead{ID: s.Fake.UUID(), OwnerResource: owner.resource}
	return &customField{fieldHead: head, Source: "app", Values: []string{}, dates: madeNow(s)}
}

var valueTypes = []string{"text_list", "text", "numeric", "date"}

var _ platform.Settler[customField] = (*customField)(nil)

// Settle implements [platform.Settler]. Routes call it too.
func (f *customField) Settle(*platform.Shop, *customField, platform.Given) error {
	return errors.Join(problem.Required("name", f.Name),
		requiredOneOf("value_type", f.ValueType, valueTypes...))
}

// checkValue refuses a value that is not of the field's type.
func (f *customField) checkValue(value string) error {
	_, notDate := time.Parse(time.DateOnly, value)
	switch {
	case f.ValueType == "text_list":
		return problem.OneOf("value", value, f.Values...)
	case f.ValueType == "numeric" && !values.IsDecimal(value):
		return problem.New(problem.NotNumber, "value", "wants a number, not %.40q", value)
	case f.ValueType == "date" && notDate != nil:
		return problem.New(problem.Invalid, "value", "wants a date such as 2025-03-14, not %.40q", value)
	}
	return nil
}

func customFieldEvents() []platform.Event {
	filled := platform.Event{
		Name:    "product_variant/custom_fields_updated",
		Summary: "A variant gets a value in a custom field", Fire: fireVariantFieldsUpdated,
	}
	return append(slices.Concat(orderFields.events("A custom field of orders"),
		variantFields.events("A custom field of variants")), filled)
}

// inventValue returns a new value for one of the fields, adding a field if there is none that can take one.
func (cf customFields) inventValue(s *platform.Shop) fieldValue {
	f := cf.Random(s)
	if f == nil || f.ValueType == "text_list" && len(f.Values) == 0 {
		f = cf.add(s)
	}
	switch f.ValueType {
	case "text_list":
		return fieldValue{FieldID: f.ID, Value: fake.Pick(s.Fake, f.Values...)}
	case "numeric":
		return fieldValue{FieldID: f.ID, Value: s.Fake.Number(3)}
	case "date":
		return fieldValue{FieldID: f.ID, Value: s.Now.UTC().Format(time.DateOnly)}
	}
	return fieldValue{FieldID: f.ID, Value: s.Fake.Pattern("@@-#####")}
}

// write gives an owner some values, each in another field. An empty one unsets its field.
func (cf customFields) write(s *platform.Shop, ownerID int64, changes ...fieldValue) {
	changed := values.Set(changes, func(v fieldValue) string { return v.FieldID })
	old := values.Deref(cf.values.Get(s, itoa(ownerID))).Values
	all := append(slices.DeleteFunc(old, func(v fieldValue) bool { return changed[v.FieldID] }), changes...)
	all = slices.DeleteFunc(all, func(v fieldValue) bool { return v.Value == "" })
	cf.values.Put(s, &fieldValues{Owner: itoa(ownerID), Values: all})
}

// of returns an owner's values in the fields that still exist.
func (cf customFields) of(s *platform.Shop, ownerID int64) []filledField {
	filled := []filledField{}
	for _, value := range values.Deref(cf.values.Get(s, itoa(ownerID))).Values {
		if f := cf.Get(s, value.FieldID); f != nil {
			filled = append(filled, filledField{fieldHead: f.fieldHead, Source: f.Source, Value: value.Value})
		}
	}
	return filled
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
	if _, err := variantFields.Any.Record(t.Shop, value.FieldID); err != nil {
		return err
	}
	variantFields.write(t.Shop, v.ID, value)
	emitID(t.Shop, t.Event, v.ID)
	return nil
}
