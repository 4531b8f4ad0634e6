package control

import (
	_ "embed"

	"go.yaml.in/yaml/v3"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *call) health() (any, error) { return c.healthWith(""), nil }

func (c *call) healthWith(note string) api.Health {
	health := c.Health
	health.Status, health.URL, health.Note = "ok", c.BaseURL(c.r), note
	return health
}

func (c *call) reset() (any, error) {
	note, err := c.Reset()
	return c.healthWith(note), err
}

func (c *call) clock() (any, error) { return c.Engine.Clock(), nil }

func (c *call) advance(step api.Advance) (any, error) { return c.Engine.Advance(c.ctx, step) }

func (c *call) stream() (any, error) {
	r := c.r.Clone(c.r.Context())
	r.URL.RawQuery = c.query.Encode()
	return nil, c.Stream(c.w, r)
}

func (c *call) certificate() (any, error) {
	pem, err := c.CA()
	if err == nil {
		c.download("tillhook-ca.pem", "application/x-pem-file", pem)
	}
	return nil, err
}

//go:embed openapi.yaml
var openAPI []byte

func (c *call) description() (any, error) {
	var doc map[string]any
	if err := yaml.Unmarshal(openAPI, &doc); err != nil {
		return nil, err
	}
	doc["servers"] = []map[string]string{{"url": c.BaseURL(c.r)}}
	return doc, nil
}
