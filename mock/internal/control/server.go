package control

import (
	_ "embed"

	"go.yaml.in/yaml/v3"

	"github.com/tillhook/tillhook/internal/api"
)

func (c *call) health() (any, error) {
	health := c.Health
	health.Status, health.URL = "ok", c.BaseURL(c.r)
	return health, nil
}

func (c *call) reset() (any, error) {
	if err := c.Reset(); err != nil {
		return nil, err
	}
	return c.health()
}

func (c *call) clock() (any, error) { return c.Engine.Clock(), nil }

func (c *call) advance(step api.Advance) (any, error) { return c.Engine.Advance(c.ctx, step) }

func (c *call) stream() (any, error) {
	return nil, c.Stream(c.w, c.r)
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
