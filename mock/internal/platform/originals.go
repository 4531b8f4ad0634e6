package platform

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/saved"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// JSON serialises a value as the platform does, with each record in it as the user saved it or added
// to it. Replies and payloads pass through here by themselves. A platform calls it where it stores
// a record's JSON, or picks keys from it. To pass through twice changes nothing.
func (s *Shop) JSON(value any) []byte {
	data, err := s.Platform.JSON(value)
	s.tx.Fail(err)
	if all := s.originalsInHand(); len(all.ByID) > 0 {
		return all.Show(data)
	}
	return data
}

// originalsInHand returns the originals of the records that the transaction has read. It can show no others.
func (s *Shop) originalsInHand() saved.Originals {
	if read := s.records.NewlyRead(); s.hasOriginals && len(read) > 0 {
		const query = `SELECT id, kind, id_key, file, model FROM originals WHERE account = ? AND id IN (SELECT value FROM json_each(?))`
		ids := values.Map(read, func(key records.Key) string { return key.ID })
		for row := range s.tx.Query(query, s.Account.Key, string(s.tx.Encode(ids))) {
			var id string
			original := new(saved.Original)
			row.Scan(&id, &original.Kind, &original.IDKey, &original.File, &original.Model)
			if slices.Contains(read, records.Key{Kind: original.Kind, ID: id}) {
				s.originals[id] = append(s.originals[id], original)
			}
		}
	}
	return saved.Originals{ByID: s.originals, PartKeys: s.Platform.Saved.PartKeys}
}

// Shows says that a record holds a copy of this one, which should look as saved if it is.
func (tb *AnyTable) Shows(s *Shop, id string) {
	if s.hasOriginals {
		s.records.Get(&tb.Schema, id)
	}
}

// originalOf returns that of a record which has been read, or nil.
func (s *Shop) originalOf(kind, id string) *saved.Original {
	for _, original := range s.originalsInHand().ByID[id] {
		if original.Kind == kind {
			return original
		}
	}
	return nil
}

// keepOriginal stores one, unless a check is at work and the record is not its own. One without
// a kind is that of a payload, and lasts only for the transaction.
func (s *Shop) keepOriginal(id string, original saved.Original) {
	if original.Kind != "" {
		if !s.records.MayChange(records.Key{Kind: original.Kind, ID: id}) {
			return
		}
		const query = `REPLACE INTO originals VALUES (?, ?, ?, ?, ?, ?)`
		s.tx.Exec(query, s.Account.Key, id, original.Kind, original.IDKey, original.File, original.Model)
		s.hasOriginals = true
	}
	if old := s.originalOf(original.Kind, id); old != nil {
		*old = original
		return
	}
	s.originals[id] = append(s.originals[id], &original)
}

// Wrote says which of a call's input is for a record, or for its part with an id. If the record is
// a saved one, it shows every key that is read from that input, even one whose value has not changed.
func (tb *AnyTable) Wrote(s *Shop, record any, part string, in *input.Value) {
	if original := s.originalOf(tb.Kind, tb.ID(record)); original != nil && in.Exists() {
		original.Writes = append(original.Writes, saved.Write{Part: part, Sent: in.Taken})
	}
}

// Judge joins the problems of a record that is being written. A saved one may have come with some,
// so it keeps only those of the keys to which the write gives another value.
func (tb *AnyTable) Judge(s *Shop, record any, problems ...error) error {
	err, original := errors.Join(problems...), values.Deref(s.originalOf(tb.Kind, tb.ID(record)))
	if err == nil || len(original.Writes) == 0 {
		return err
	}
	var named []error
	for _, p := range problem.All(err) {
		key, _, _ := strings.Cut(p.Path, ".")
		if sent := saved.At(original.Writes[0].Sent(), key); key == "" || sent.Exists() && sent.Raw != saved.At(original.File, key).Raw {
			named = append(named, p)
		}
	}
	return errors.Join(named...)
}

// updateOriginals ends a transaction: it puts its writes into the files, and forgets the records that
// are gone. That cannot be done sooner, since the event of a deletion shows its record once more.
func (s *Shop) updateOriginals() {
	if !s.hasOriginals {
		return
	}
	for id, list := range s.originals {
		for _, original := range list {
			if len(original.Writes) > 0 {
				s.updateFile(s.originalsInHand(), original.Kind, id)
			}
		}
	}
	for _, key := range s.records.Deleted() {
		s.tx.Exec(`DELETE FROM originals WHERE account = ? AND id = ? AND kind = ?`, s.Account.Key, key.ID, key.Kind)
	}
}

// updateFile makes what a saved record shows now its file.
func (s *Shop) updateFile(all saved.Originals, kind, id string) {
	table, err := s.Platform.Table(kind)
	if err != nil || !table.Has(s, id) {
		return
	}
	now := table.model(s, id)
	original := *s.originalOf(kind, id)
	original.File, original.Model, original.Writes = all.Merge(&original, gjson.Parse(now)), now, nil
	s.keepOriginal(id, original)
}

// noteOnDates warns of an event about a saved record that was made after the platform's time, or returns "".
func (s *Shop) noteOnDates(kind string) string {
	const note = "the %s's %s is %s, so what happens to it at the platform's time, %s, is dated before it was made; advance the clock"
	for _, event := range s.mail.events {
		for key, value := range gjson.Parse(values.Deref(s.originalOf(kind, event.ResourceID)).File).ForEach {
			if !strings.Contains(strings.ToLower(key.Str), "created") {
				continue
			}
			if made, _ := values.ParseTime(value.Str, time.UTC); made.After(s.Now) {
				return fmt.Sprintf(note, kind, key.Str, value.Str, s.Now.UTC().Format(time.RFC3339))
			}
		}
	}
	return ""
}

// idKeyIn returns the key that holds a record's id, or "".
func idKeyIn(record, id string) (found string) {
	for key, value := range gjson.Parse(record).ForEach {
		if value.Type != gjson.JSON && value.String() == id && id != "" && (found == "" || key.Str == "id") && !strings.HasPrefix(key.Str, "$") {
			found = key.Str
		}
	}
	return found
}

// amendOriginal brings a record's original in line with the trigger. What the user sets is shown as
// the model has it now, and what the user adds is shown beside it from now on.
func (t *Trigger) amendOriginal(key records.Key, record any) error {
	if len(t.additions) == 0 && (len(t.overrides) == 0 || t.originalOf(key.Kind, key.ID) == nil) {
		return nil
	}
	data, err := t.Platform.JSON(record)
	if err != nil {
		return err
	}
	now := string(data)
	original := *cmp.Or(t.originalOf(key.Kind, key.ID), &saved.Original{Kind: key.Kind, IDKey: idKeyIn(now, key.ID), File: now, Model: now})
	if original.IDKey == "" {
		return nil // the payload gets the additions
	}
	// Where a path does not fit the file, the merge shows the change all the same.
	lenient := func(doc, path string) string {
		changed, err := saved.Put(doc, path, saved.Retyped(saved.At(now, path), saved.At(doc, path)))
		if err != nil || !saved.At(now, path).Exists() {
			return doc
		}
		return changed
	}
	for _, o := range t.overrides {
		original.File, original.Model = lenient(original.File, o.path), lenient(original.Model, o.path)
	}
	for _, a := range t.additions {
		if a.path == original.IDKey {
			return api.Invalid("cannot add %s: that is the record's id", a.path)
		}
		original.Model = lenient(original.Model, a.path)
	}
	if original.File, err = addAll(original.File, t.additions); err != nil {
		return err
	}
	t.addUsed = true
	t.keepOriginal(key.ID, original)
	return nil
}

// addition is a field that the user wants in a record, whether or not the model has it.
type addition struct{ path, value string }

func additionsOf(want api.Trigger) (list []addition, err error) {
	if len(want.Add) > maxOverrides {
		return nil, api.Invalid("at most %d fields can be added at once", maxOverrides)
	}
	for path, value := range want.Add {
		a := addition{path: brackets.Replace(path), value: gjson.GetBytes(value, "@ugly").Raw}
		parts := strings.Split(a.path, ".")
		unfit := func(part string) bool { return part == "" || part[0] == '$' }
		if len(path) > maxPath || len(parts) > maxAddedDepth || slices.ContainsFunc(parts, unfit) {
			return nil, api.Invalid("cannot add %.80q: a path is up to %d keys and indexes, joined by dots, and none starts with $", path, maxAddedDepth)
		}
		list = append(list, a)
	}
	slices.SortFunc(list, func(a, b addition) int { return cmp.Compare(a.path, b.path) }) // a whole before its parts
	return list, nil
}

const maxAddedDepth = 20

func addAll(doc string, additions []addition) (_ string, err error) {
	for _, a := range additions {
		if doc, err = saved.Put(doc, a.path, a.value); err != nil {
			return "", api.Invalid("cannot add %s: %v", a.path, err)
		}
	}
	return doc, nil
}
