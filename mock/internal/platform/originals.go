package platform

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/saved"
)

// idKeysFlag lists the keys that hold the ids of an account's originals. An account without it has
// none, and pays nothing for them.
const idKeysFlag = "id keys of originals"

func (s *Shop) hasOriginals() bool { return s.Flag(idKeysFlag) != "" }

// JSON serialises a value as the platform does, with each record in it as the user saved it or added
// to it. Replies and payloads pass through here by themselves. A platform calls it where it stores
// a record's JSON, or picks keys from it. To pass through twice changes nothing.
func (s *Shop) JSON(value any) []byte {
	data, err := s.Platform.JSON(value)
	s.tx.Fail(err)
	if !s.hasOriginals() {
		return data
	}
	return saved.Originals{IDKeys: strings.Fields(s.Flag(idKeysFlag)), Find: func(id string) []saved.Original {
		byKind := s.originalsOf(id)
		var found []saved.Original
		for _, kind := range slices.Sorted(maps.Keys(byKind)) {
			found = append(found, byKind[kind])
		}
		return found
	}}.Show(data)
}

// originalsOf returns, by kind, those of the records that have an id.
func (s *Shop) originalsOf(id string) map[string]saved.Original {
	if known, ok := s.originals[id]; ok || !s.hasOriginals() {
		return known
	}
	found := map[string]saved.Original{}
	for row := range s.tx.Query(`SELECT kind, id_key, file, model FROM originals WHERE account = ? AND id = ?`, s.Account.Key, id) {
		var kind string
		var original saved.Original
		row.Scan(&kind, &original.IDKey, &original.File, &original.Model)
		found[kind] = original
	}
	if s.originals == nil {
		s.originals = map[string]map[string]saved.Original{}
	}
	s.originals[id] = found
	return found
}

func (s *Shop) keepOriginal(key records.Key, original saved.Original) {
	s.tx.Exec(`REPLACE INTO originals VALUES (?, ?, ?, ?, ?, ?)`, s.Account.Key, key.ID, key.Kind, original.IDKey, original.File, original.Model)
	delete(s.originals, key.ID)
	if keys := strings.Fields(s.Flag(idKeysFlag)); !slices.Contains(keys, original.IDKey) {
		s.SetFlag(idKeysFlag, strings.Join(append(keys, original.IDKey), " "))
	}
}

// dropOriginals forgets the records that are gone. That waits until the transaction ends, since the
// event of a deletion shows its record once more.
func (s *Shop) dropOriginals() {
	if !s.hasOriginals() {
		return
	}
	for _, key := range s.records.Deleted() {
		s.tx.Exec(`DELETE FROM originals WHERE account = ? AND id = ? AND kind = ?`, s.Account.Key, key.ID, key.Kind)
	}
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
	original, known := t.originalsOf(key.ID)[key.Kind]
	if len(t.additions) == 0 && (!known || len(t.overrides) == 0) {
		return nil
	}
	data, err := t.Platform.JSON(record)
	if err != nil {
		return err
	}
	now := string(data)
	if !known {
		original = saved.Original{IDKey: idKeyIn(now, key.ID), File: now, Model: now}
	}
	if original.IDKey == "" {
		return nil // the payload gets the additions
	}
	// Where a path does not fit the file, the merge shows the change all the same.
	lenient := func(doc, path string) string {
		changed, err := saved.Put(doc, path, saved.At(now, path).Raw)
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
	t.keepOriginal(key, original)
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
