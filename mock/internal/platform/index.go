package platform

import (
	"fmt"
	"hash/fnv"
	"strconv"

	"github.com/tillhook/tillhook/internal/store"
)

// The table record_fields has so many columns for a table's Index: s0 and on for the fields that
// are Sorted, and f0 and on for the others.
const (
	sortedPrefix, sortedColumns = "s", 4
	plainPrefix, plainColumns   = "f", 6
)

// column returns where a field is stored, or "" if it is not in the Index.
func (tb Table[T]) column(name string) string {
	before := map[bool]int{}
	for _, f := range tb.Index {
		switch {
		case f.Name != name:
			before[f.Sorted]++
		case f.Sorted:
			return sortedPrefix + strconv.Itoa(before[true])
		default:
			return plainPrefix + strconv.Itoa(before[false])
		}
	}
	return ""
}

// fields is one row of record_fields.
type fields [sortedColumns + plainColumns]any

func (tb Table[T]) fields(record *T) (row fields) {
	sorted, plain := row[:0:sortedColumns], row[sortedColumns:sortedColumns]
	for _, f := range tb.Index {
		if f.Sorted {
			sorted = append(sorted, f.of(record))
		} else {
			plain = append(plain, f.of(record))
		}
	}
	if len(sorted) > sortedColumns || len(plain) > plainColumns {
		panic("the Index of " + tb.Kind + " has more fields than there are columns")
	}
	return row
}

func (row fields) store(s *Shop, kind string, seq int64) {
	s.tx.Exec(`REPLACE INTO record_fields (account, kind, seq, s0, s1, s2, s3, f0, f1, f2, f3, f4, f5)
		VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)`, append([]any{s.Account.Key, kind, seq}, row[:]...)...)
}

func (tb Table[T]) describeIndex() (text string) {
	for _, f := range tb.Index {
		text += tb.Kind + "." + f.Name + " in " + tb.column(f.Name) + "\n"
	}
	return text
}

func (tb Table[T]) reindex(s *Shop) {
	if len(tb.Index) == 0 {
		return
	}
	for row := range s.tx.Query(`SELECT seq, data FROM records WHERE account = ? AND kind = ?`, s.Account.Key, tb.Kind) {
		var seq int64
		record := new(T)
		row.Scan(&seq, store.JSON(record))
		tb.fields(record).store(s, tb.Kind, seq)
	}
}

// indexSetting holds a hash of the names of all indexed fields, as they were when record_fields was filled.
const indexSetting = "record_fields"

// Reindex fills record_fields from the records, if it was not filled for the fields that the
// platforms have now. That completes the upgrade of a data folder, which SQL alone cannot do. To
// change what an indexed field holds, give it a new name.
func (w *Shops) Reindex(tx *store.Tx) {
	hash := fnv.New32a()
	for _, p := range w.Platforms {
		for _, table := range p.Tables {
			fmt.Fprint(hash, p.Name, table.describeIndex())
		}
	}
	if filled, _ := tx.Setting(indexSetting); filled == int64(hash.Sum32()) {
		return
	}
	tx.Label = "indexing the data folder's records, once"
	tx.Exec(`DELETE FROM record_fields`)
	for _, p := range w.Platforms {
		for _, account := range allAccounts(tx, p) {
			for _, table := range p.Tables {
				table.reindex(&Shop{Platform: p, Account: account, shops: w, tx: tx})
			}
		}
	}
	tx.SetSetting(indexSetting, int64(hash.Sum32()))
}
