package records

import (
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/store"
)

// selection is the part of a query that SQLite answers.
type selection struct {
	tx        *store.Tx
	account   int64
	kind      string
	after     string // an id, or ""
	terms     []term
	orderBy   string // a column, or ""
	ascending bool
}

// term is a condition on a column of record_fields.
type term struct {
	column, test string
	arg          any
	equality     bool
}

// plan divides a query into what SQLite does and what is left.
func (s *Set) plan(schema *Schema, q Query) (sel selection, rest Query) {
	sel = selection{tx: s.tx, account: s.account, kind: schema.Kind, ascending: q.Ascending}
	rest = q
	rest.Where = nil
	for _, c := range q.Where {
		switch column := schema.column(c.field.Name); {
		case column == "":
			rest.Where = append(rest.Where, c)
		case len(c.values) == 1:
			sel.terms = append(sel.terms, term{column, string(c.operator) + " ?", c.values[0], c.operator == Equal})
		default:
			list := string(s.tx.Encode(c.values))
			sel.terms = append(sel.terms, term{column: column, test: "IN (SELECT value FROM json_each(?))", arg: list})
		}
	}
	if q.OrderBy != nil && schema.column(q.OrderBy.Name) != "" {
		sel.orderBy, rest.OrderBy = schema.column(q.OrderBy.Name), nil
	}
	sel.after = q.After
	return sel, rest
}

// narrow reports whether a query asks for one value of a Sorted field, such as an order's number.
func (sel *selection) narrow() bool {
	return slices.ContainsFunc(sel.terms, func(t term) bool { return t.equality && strings.HasPrefix(t.column, sortedPrefix) })
}

// from returns the query's FROM and WHERE. A plus before a column keeps SQLite from using its index.
func (sel *selection) from(mayUseIndex func(term) bool) (sql string, args []any) {
	table := "record_fields"
	if len(sel.terms) == 0 && sel.orderBy == "" {
		table = "records"
	}
	sql, args = ` FROM `+table+` WHERE account = ? AND kind = ?`, []any{sel.account, sel.kind}
	if sel.after != "" { // nothing follows a record that does not exist
		place, beyond := strings.TrimPrefix(sel.orderBy+`, seq`, `, `), ` < `
		if sel.ascending {
			beyond = ` > `
		}
		sql += ` AND (` + place + `)` + beyond + `(SELECT ` + place + ` FROM ` + table + ` WHERE account = ? AND kind = ?
			AND seq = (SELECT seq FROM records WHERE account = ? AND kind = ? AND id = ?))`
		args = append(args, sel.account, sel.kind, sel.account, sel.kind, sel.after)
	}
	for _, t := range sel.terms {
		if !mayUseIndex(t) {
			t.column = "+" + t.column
		}
		sql, args = sql+` AND `+t.column+` `+t.test, append(args, t.arg)
	}
	return sql, args
}

func (sel *selection) count() (n int) {
	from, args := sel.from(func(term) bool { return true })
	sel.tx.First(`SELECT count(*)`+from, args...).Scan(&n)
	return n
}

// seqs returns a page of the matches. Unless they are known to be few, it walks an index that is in
// the order wanted, since sorting thousands of them would cost more than the rest of the call.
func (sel *selection) seqs(offset, limit int, few bool) []int64 {
	from, args := sel.from(func(t term) bool {
		return few || t.column == sel.orderBy || t.equality && sel.orderBy == ""
	})
	direction := ` DESC`
	if sel.ascending {
		direction = ` ASC`
	}
	order := `seq` + direction
	if sel.orderBy != "" {
		from += ` AND ` + sel.orderBy + ` IS NOT NULL`
		order = sel.orderBy + direction + `, ` + order
	}
	if few && len(sel.terms) > 0 {
		order = "+" + order
	}
	return store.Column[int64](sel.tx, `SELECT seq`+from+` ORDER BY `+order+` LIMIT +? OFFSET ?`, append(args, limit, offset)...)
}
