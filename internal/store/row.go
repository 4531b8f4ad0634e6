package store

import (
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"reflect"
)

// Row is a query's current row.
type Row struct {
	tx      *Tx
	columns []driver.Value
}

// Scan copies the row's columns into dest. A NULL becomes the zero value.
func (r Row) Scan(dest ...any) {
	if len(dest) != len(r.columns) {
		r.tx.Fail(fmt.Errorf("cannot scan %d columns into %d values", len(r.columns), len(dest)))
		return
	}
	for i, column := range r.columns {
		if scanner, ok := dest[i].(sql.Scanner); ok {
			r.tx.Fail(scanner.Scan(column))
		} else {
			r.tx.Fail(assign(reflect.ValueOf(dest[i]).Elem(), column))
		}
	}
}

func assign(to reflect.Value, column driver.Value) error {
	number, isNumber := column.(int64)
	text, isText := column.(string)
	blob, isBlob := column.([]byte)
	switch kind := to.Kind(); {
	case column == nil:
		to.SetZero()
	case kind == reflect.Pointer:
		to.Set(reflect.New(to.Type().Elem()))
		return assign(to.Elem(), column)
	case isNumber && to.CanInt():
		to.SetInt(number)
	case isNumber && kind == reflect.Bool:
		to.SetBool(number != 0)
	case isText && kind == reflect.String:
		to.SetString(text)
	case isText && kind == reflect.Slice:
		to.SetBytes([]byte(text))
	case isBlob && kind == reflect.String:
		to.SetString(string(blob))
	case isBlob && kind == reflect.Slice:
		to.SetBytes(blob) // the driver has copied it
	default:
		return fmt.Errorf("cannot scan a column of type %T into %s", column, to.Type())
	}
	return nil
}

// JSON is a destination for Scan that decodes a column into v.
func JSON(v any) sql.Scanner { return jsonColumn{v} }

type jsonColumn struct{ into any }

func (c jsonColumn) Scan(column any) error {
	data, _ := column.([]byte)
	return json.Unmarshal(data, c.into)
}
