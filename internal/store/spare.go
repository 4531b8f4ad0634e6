package store

// Each Go test starts a server of its own, and most of that time would go on creating the tables and
// preparing statements. So a process keeps a few databases in memory that were closed, emptied, for the next.
var spares = make(chan *conn, 4)

// largestSpare bounds the bytes that a spare holds on to, since emptying a database does not shrink it.
const largestSpare = 4 << 20

// takeSpare returns nil if there is none.
func takeSpare() *conn {
	select {
	case c := <-spares:
		return c
	default:
		return nil
	}
}

// keepSpare empties a database in memory, and reports whether it was kept.
func keepSpare(c *conn) bool {
	tx := &Tx{conn: c}
	var pages, pageSize int
	tx.First(`PRAGMA page_count`).Scan(&pages)
	tx.First(`PRAGMA page_size`).Scan(&pageSize)
	if pages*pageSize > largestSpare {
		return false
	}
	tx.Exec(`BEGIN`)
	tx.Wipe()
	tx.Exec(`DELETE FROM settings`)
	tx.Exec(`COMMIT`)
	if tx.err != nil {
		return false
	}
	select {
	case spares <- c:
		return true
	default:
		return false
	}
}
