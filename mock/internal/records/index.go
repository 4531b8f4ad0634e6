package records

import (
	"strconv"

	"github.com/tillhook/tillhook/internal/store"
)

// The table record_fields has so many columns for a schema's Index: s0 and on for the fields that
// are Sorted, and f0 and on for the others.
const (
	sortedPrefix, sortedColumns = "s", 4
	plainPrefix, plainColumns   = "f", 6
)

// column returns where a field is stored, or "" if it is not in the Index.
func (schema *Schema) column(name string) string {
	var sorted, plain int
	for _, f := range schema.Index {
		switch {
		case f.Name == name && f.sorted:
			return sortedPrefix + strconv.Itoa(sorted)
		case f.Name == name:
			return plainPrefix + strconv.Itoa(plain)
		case f.sorted:
			sorted++
		default:
			plain++
		}
	}
	return ""
}

// fields is one row of record_fields.
type fields [sortedColumns + plainColumns]any

// fieldsOf returns nil for a schema without an Index.
func (schema *Schema) fieldsOf(record any) *fields {
	if len(schema.Index) == 0 {
		return nil
	}
	row := new(fields)
	sorted, plain := row[:0:sortedColumns], row[sortedColumns:sortedColumns]
	for _, f := range schema.Index {
		if f.sorted {
			sorted = append(sorted, f.stored(record))
		} else {
			plain = append(plain, f.stored(record))
		}
	}
	if len(sorted) > sortedColumns || len(plain) > plainColumns {
		panic("the Index of " + schema.Kind + " has more fields than there are columns")
	}
	return row
}

func (s *Set) writeFields(kind string, seq int64, row *fields) {
	s.tx.Exec(`REPLACE INTO record_fields (account, kind, seq, s0, s1, s2, s3, f0, f1, f2, f3, f4, f5)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, append([]any{s.account, kind, seq}, row[:]...)...)
}

// Layout says which field is in which column. When it changes, the records need [Set.Reindex].
func (schema *Schema) Layout() (text string) {
	for _, f := range schema.Index {
		text += schema.Kind + "." + f.Name + " in " + schema.column(f.Name) + "\n"
	}
	return text
}

// Reindex writes the indexed fields of every stored record of a kind again.
func (s *Set) Reindex(schema *Schema) {
	if len(schema.Index) == 0 {
		return
	}
	for row := range s.tx.Query(`SELECT seq, data FROM records WHERE account = ? AND kind = ?`, s.account, schema.Kind) {
		var seq int64
		record := schema.New()
		row.Scan(&seq, store.JSON(record))
		s.writeFields(schema.Kind, seq, schema.fieldsOf(record))
	}
}
