package probe

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/check/rig"
	"github.com/tillhook/tillhook/mock/internal/check/witness"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// life takes one record through its steps, and has the app hear of two others only at the last. What those
// two show alike, and the first did not at its start, is how this app shows a record that has come to its end.
func life(t *Trial) Verdict {
	steps := t.checks().Life
	end := steps[len(steps)-1]
	start := slices.IndexFunc(steps, func(step platform.Step) bool { return len(t.known.Traces[step.Event].Shown) > 0 })
	if v := t.needsEvents(end.Event); v.given() {
		return v
	}
	if start < 0 || start == len(steps)-1 {
		return Unseen("the state shows no record before its %s", end.Event)
	}
	t.sending("one record's events from %s to %s, and only the last for two others", steps[start].Event, end.Event)
	var first, followed *rig.Record
	var atFirst []string
	err := t.live(steps, func(i int, rec *rig.Record) {
		if followed = rec; i >= start && t.gets(rec.Event) {
			t.send(rec)
			t.CatchUp()
		}
		if i == start {
			first, atFirst = rec, t.app.State().RowsOf(rec.Markers)
		}
	})
	var births, latecomers []*rig.Record
	for i := 0; i < 2 && err == nil; i++ {
		err = t.live(steps, func(i int, rec *rig.Record) {
			if i == 0 {
				births = append(births, rec)
			} else if i == len(steps)-1 {
				latecomers = append(latecomers, rec)
				t.send(rec)
			}
		})
	}
	if err != nil {
		return Unseen("such a record cannot take these steps: %v", err)
	}
	if v := t.behind(); v.given() {
		return v
	}

	state := t.app.State()
	atEnd, late := state.RowsOf(followed.Markers), state.RowsOf(latecomers[0].Markers)
	alike := without(wordsOf(late...), without(wordsOf(late...), wordsOf(state.RowsOf(latecomers[1].Markers)...)))
	inborn := without(valuesOf(births[0]), changedValues(first, followed)) // which two records may share by chance
	signs := without(alike, slices.Concat(inborn, wordsOf(atFirst...)))
	switch {
	case len(atFirst) == 0 || len(signs) == 0:
		return Unseen("the state shows nothing by which a record at its end differs from a new one; let it show the status")
	case slices.ContainsFunc(wordsOf(atEnd...), func(word string) bool { return slices.Contains(signs, word) }):
		return pass("the state followed the record to its end")
	case !slices.Equal(wordsOf(atEnd...), wordsOf(atFirst...)):
		return Unseen("the state changed, but does not show the record as it shows one that was first seen at its end")
	}
	const got = "the state stayed as %s left it (-), while a record that was first seen at %s is shown differently (+)"
	return warn(showChanges(atEnd, late), got, first.Event, end.Event)
}

// live makes each step happen to one new record, and hands its webhook to visit before the next.
func (t *Trial) live(steps []platform.Step, visit func(step int, rec *rig.Record)) error {
	rec, err := t.app.Make(t.known.Target, steps[0].Event, rig.Recipe{})
	for i := 0; err == nil; i++ {
		if visit(i, rec); i == len(steps)-1 {
			break
		}
		rec, err = t.app.Then(rec, steps[i+1])
	}
	return err
}

var word = regexp.MustCompile(`\w+`)

// wordsOf returns the words of some texts, sorted and without times.
func wordsOf(texts ...string) []string {
	words := word.FindAllString(witness.Timeless(strings.ToLower(strings.Join(texts, " "))), -1)
	return slices.Compact(slices.Sorted(slices.Values(words)))
}

func without(words, others []string) []string {
	return slices.DeleteFunc(words, func(word string) bool { return slices.Contains(others, word) })
}

func valuesOf(rec *rig.Record) []string {
	var values []string
	walk(gjson.ParseBytes(rec.Data), "", func(_ string, value gjson.Result) { values = append(values, value.String()) })
	return wordsOf(values...)
}

// changedValues returns the words at the paths where a record has changed, as they are now.
func changedValues(was, is *rig.Record) []string {
	var values []string
	walk(gjson.ParseBytes(is.Data), "", func(path string, value gjson.Result) {
		if gjson.GetBytes(was.Data, path).Raw != value.Raw {
			values = append(values, value.String())
		}
	})
	return wordsOf(values...)
}

// walk visits every value that is neither an object nor a list.
func walk(value gjson.Result, path string, visit func(path string, value gjson.Result)) {
	if value.Type != gjson.JSON {
		visit(strings.TrimPrefix(path, "."), value)
		return
	}
	for key, member := range value.ForEach {
		walk(member, path+"."+key.String(), visit)
	}
}
