package client

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"
	"os"
	"path/filepath"

	"go.yaml.in/yaml/v3"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
	"github.com/tillhook/tillhook/internal/expand"
	"github.com/tillhook/tillhook/internal/strictjson"
)

// ReadFile returns a file's bytes. The name - stands for standard input.
func ReadFile(name string) (data []byte, err error) {
	if name == "-" {
		data, err = io.ReadAll(os.Stdin)
	} else if name, err = expand.Home(name); err == nil {
		data, err = os.ReadFile(name)
	}
	if err != nil {
		return nil, api.Invalid("%v", err)
	}
	return data, nil
}

// ReadJSON is [ReadFile] and then [JSON], for a file of records. It may have one on each line.
func ReadJSON(name string) (json.RawMessage, error) {
	data, err := ReadFile(name)
	if err != nil {
		return nil, err
	}
	if name == "-" {
		name = "standard input"
	}
	return JSON(name, api.JoinLines(content.FileText(data)))
}

// JSON returns a file's JSON in UTF-8. The file may be in UTF-16, and may have a byte-order mark.
func JSON(name string, data []byte) (json.RawMessage, error) {
	text := content.FileText(data)
	err := strictjson.Check(text)
	syntax, broken := errors.AsType[*json.SyntaxError](err)
	switch start := bytes.TrimSpace(text); {
	case err == nil:
		return text, nil
	case len(start) == 0:
		return nil, api.Invalid("%s is empty", name)
	case bytes.HasPrefix(start, []byte("HTTP/")) || bytes.HasPrefix(start, []byte("POST ")):
		return nil, api.Invalid("%s looks like a whole HTTP message; keep only its body", name)
	case bytes.HasPrefix(start, []byte("```")):
		return nil, api.Invalid("%s:1: not valid JSON: remove the Markdown fence", name)
	case bytes.HasPrefix(start, []byte("<")):
		return nil, api.Invalid("%s looks like HTML or XML, and not like JSON", name)
	case broken:
		line := 1 + bytes.Count(text[:min(max(syntax.Offset-1, 0), int64(len(text)))], []byte("\n"))
		return nil, api.Invalid("%s:%d: not valid JSON: %v", name, line, syntax)
	}
	return nil, api.Invalid("%s is %v", name, err)
}

// ScenarioFiles reads the files that a scenario's steps name, which are relative to the scenario.
func ScenarioFiles(path string, text []byte) (map[string]api.Content, error) {
	var scenario struct{ Steps []map[string]any }
	_ = yaml.Unmarshal(text, &scenario) // whoever plays it says what is wrong with it
	files := map[string]api.Content{}
	for _, step := range scenario.Steps {
		for _, key := range []string{"from", "body_file", "body-file"} {
			written, _ := step[key].(string)
			name, err := expand.Environment().In(written)
			if name == "" || err != nil {
				continue
			}
			file, err := expand.Home(name)
			if err != nil {
				return nil, api.Invalid("%s: %s: %v", path, key, err)
			}
			if !filepath.IsAbs(file) {
				file = filepath.Join(filepath.Dir(path), file)
			}
			data, err := os.ReadFile(file)
			if err != nil {
				return nil, api.Invalid("%s: %s: %v", path, key, err)
			}
			files[name] = api.ContentOf(data)
		}
	}
	return files, nil
}
