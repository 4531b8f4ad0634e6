package records

// Owner is whom a record belongs to: the account, or a check that runs in it for a while.
type Owner int64

// Account is the Owner of ordinary records.
const Account Owner = 0

// OwnerOf returns whose a record is. If it is stored, it must have been read.
func (s *Set) OwnerOf(key Key) Owner {
	e := s.entries[key]
	if e == nil || e.seq == 0 {
		return s.writer
	}
	var owner Owner
	s.tx.First(`SELECT scratch FROM scratch_records WHERE seq = ?`, e.seq).Scan(&owner)
	return owner
}

// WriteAs makes the rest of the transaction a check's. The records that it adds are the check's
// too, and no other record is changed: to Put or Delete one does nothing.
func (s *Set) WriteAs(owner Owner) {
	s.Flush()
	s.writer = owner
}

// MayChange reports whether the transaction may change a record that it has looked for.
func (s *Set) MayChange(key Key) bool { return s.writer == Account || s.OwnerOf(key) == s.writer }

// HideChecks keeps [Set.By] and [Set.Count] from finding the records of checks, other than the
// writer's own. What is invented then neither refers to them nor depends on them.
func (s *Set) HideChecks() { s.hiding = true }

// hidden returns how many records of a kind HideChecks hides.
func (s *Set) hidden(kind string) (n int) {
	if s.hiding {
		s.tx.First(`SELECT count(*) FROM scratch_records CROSS JOIN records USING (seq) WHERE scratch <> ? AND account = ? AND kind = ?`,
			int64(s.writer), s.account, kind).Scan(&n)
	}
	return n
}

// Drop deletes all of a check's records without reading them, and returns what they were.
// The transaction must not have touched any.
func (s *Set) Drop(owner Owner) (dropped []Key) {
	const owned = ` seq IN (SELECT seq FROM scratch_records WHERE scratch = ?)`
	for row := range s.tx.Query(`DELETE FROM records WHERE`+owned+` RETURNING kind, id`, int64(owner)) {
		var key Key
		row.Scan(&key.Kind, &key.ID)
		s.counts[CountPrefix+key.Kind]--
		dropped = append(dropped, key)
	}
	s.tx.Exec(`DELETE FROM record_keys WHERE account = ? AND`+owned, s.account, int64(owner))
	s.tx.Exec(`DELETE FROM record_fields WHERE account = ? AND`+owned, s.account, int64(owner))
	s.tx.Exec(`DELETE FROM scratch_records WHERE scratch = ?`, int64(owner))
	return dropped
}
