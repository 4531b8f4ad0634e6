package mock

import (
	"crypto/sha256"
	"fmt"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/client"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

// savedRecords names a file of the user's own records.
type savedRecords struct {
	Platform string `json:"platform"`
	Account  api.ID `json:"account"`
	Kind     string `json:"kind"`
	File     string `json:"file"`
}

// load stores a file's records, unless the shop has had that very text before. So a restart keeps
// what the app has done to them since, but not if the file has changed.
func (d *declarations) load(shop *platform.Shop, key string, want savedRecords) error {
	if want.File == "" {
		return api.Invalid("records need a file")
	}
	path, err := d.resolve(key+".file", want.File)
	if err != nil {
		return err
	}
	text, err := client.ReadJSON(path)
	if err != nil {
		return err
	}
	flag, digest := "loaded "+want.File, fmt.Sprintf("%s %x", want.Kind, sha256.Sum256(text))
	if shop.Flag(flag) == digest {
		return nil
	}
	if _, err := shop.Load(api.Load{Kind: want.Kind, Record: text}); err != nil {
		return fmt.Errorf("%s: %w", want.File, err)
	}
	shop.SetFlag(flag, digest)
	return nil
}
