package mock

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"reflect"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/store"
	"github.com/tillhook/tillhook/internal/strictjson"
	"github.com/tillhook/tillhook/internal/yamlfile"
	"github.com/tillhook/tillhook/mock/internal/scenario"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// configSource is where a reset finds the config file again. Its paths are absolute.
type configSource struct {
	path    string      // of the file that was loaded, if one was
	folder  string      // set if the file was not named, but looked for here
	started *configFile // what it held then
}

// LoadFrom reads the tillhook.yaml or tillhook.yml of a folder over the options, if there is one.
// A reset looks again, so it finds a file that was written later.
func (o *Options) LoadFrom(folder string) error {
	if found := yamlfile.Configs(folder); len(found) > 0 {
		if err := o.Load(found[0]); err != nil {
			return err
		}
	}
	var err error
	o.source.folder, err = filepath.Abs(folder)
	return err
}

// current returns the file to read now, or "".
func (c configSource) current() string {
	if c.folder == "" {
		return c.path
	}
	return append(yamlfile.Configs(c.folder), c.path)[0]
}

func (c configSource) warnOfSecondFile(log *slog.Logger) {
	if c.folder == "" {
		return
	}
	if found := yamlfile.Configs(c.folder); len(found) > 1 {
		log.Warn(fmt.Sprintf("%s is not read, because %s is there too", filepath.Base(found[1]), filepath.Base(found[0])))
	}
}

// reloaded is the config file as a reset found it.
type reloaded struct {
	declared  *declarations
	scenarios []*scenario.Scenario
	note      string // about the changes that a reset cannot make
}

// reload reads the config file and its scenarios again, and makes sure that they can be applied.
// It changes nothing.
func (s *Server) reload() (reloaded, error) {
	path := s.options.source.current()
	if path == "" {
		return reloaded{}, nil
	}
	var fresh Options
	if err := fresh.Load(path); err != nil {
		return reloaded{}, err
	}
	scenarios, err := fresh.declared.scenarios(s.options.platforms)
	if err != nil {
		return reloaded{}, err
	}
	if !sameJSON(fresh.declared, s.options.declared) {
		if err := rehearse(s.options, fresh.declared); err != nil {
			return reloaded{}, err
		}
	}
	result := reloaded{declared: fresh.declared, scenarios: scenarios}
	if keys := changedFlags(values.Deref(s.options.source.started), *fresh.source.started); len(keys) > 0 {
		result.note = fmt.Sprintf("restart the server to apply what changed in %s: %s", filepath.Base(path), strings.Join(keys, ", "))
	}
	return result, nil
}

func sameJSON(a, b any) bool {
	first, firstErr := json.Marshal(a)
	second, secondErr := json.Marshal(b)
	return cmp.Or(firstErr, secondErr) == nil && bytes.Equal(first, second)
}

// changedFlags returns the keys that differ and that only a start reads.
func changedFlags(before, after configFile) (keys []string) {
	typ, declared := reflect.TypeFor[configFile](), strictjson.Fields(reflect.TypeFor[declarations]())
	for _, key := range strictjson.Keys(typ) {
		if _, reapplied := declared[key]; reapplied {
			continue
		}
		index := strictjson.Fields(typ)[key].Index
		was, is := reflect.ValueOf(before).FieldByIndex(index), reflect.ValueOf(after).FieldByIndex(index)
		if !reflect.DeepEqual(was.Interface(), is.Interface()) {
			keys = append(keys, key)
		}
	}
	return keys
}

// rehearse applies declarations to an empty server that neither listens nor sends. Rolling a real
// reset back would not do: it has cut off the work in progress, and cleared the faults, by then.
func rehearse(options Options, declared *declarations) error {
	options.Addr, options.DataDir, options.Network, options.Trust = "", "", nil, nil
	options.Logger, options.declared = slog.New(slog.DiscardHandler), declared
	s := &Server{options: options}
	s.ctx, s.cancel = context.WithCancelCause(context.Background())
	s.beginEpoch()
	var err error
	s.db, err = store.Open("", options.Logger)
	if err == nil {
		err = s.assemble()
	}
	if err == nil {
		err = s.db.Write(s.apply)
	}
	return errors.Join(err, s.Close())
}

// notReset words the failure to reload.
func notReset(cause error) error { return api.Invalid("nothing was reset: %v", cause) }
