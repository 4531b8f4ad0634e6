package centry

import (
	"cmp"
	"crypto/md5"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"path"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/placeholder"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

const noCover = "/images/defaults/products/missing_original.png"

// asset is one of a product's images.
type asset struct {
	document
	URL            string          `json:"url"`
	CoverURL       string          `json:"cover_url"`
	Position       int64           `json:"position"`
	ContentType    string          `json:"image_content_type"`
	FileName       string          `json:"image_file_name"`
	FileSize       int             `json:"image_file_size"`
	Fingerprint    string          `json:"image_fingerprint"`
	ImageUpdatedAt timestamp       `json:"image_updated_at,omitzero"`
	Processing     bool            `json:"image_processing"`
	Integrations   json.RawMessage `json:"integrations"`
	Alt            values.Null     `json:"alt"`
	Name           values.Null     `json:"name"`
	LockedAt       values.Null     `json:"locked_at"`
	LockedUntil    values.Null     `json:"locked_until"`

	Source string `json:"$source,omitempty"` // the URL that an app gave
}

// picture is the facts of a placeholder image. They are kept because drawing one takes far longer
// than making a product.
type picture struct {
	Name        string `json:"name"`
	ContentType string `json:"content_type"`
	Size        int    `json:"size"`
	MD5         string `json:"md5"`
}

var pictures = platform.NewTable(platform.Spec[picture]{Kind: "picture", ID: func(p *picture) string { return p.Name }})

func pictureNamed(s *platform.Shop, name string) picture {
	known := pictures.Get(s, name)
	if known == nil {
		data, contentType := placeholder.Image(name)
		known = &picture{name, contentType, len(data), fmt.Sprintf("%x", md5.Sum(data))}
		pictures.Put(s, known)
	}
	return *known
}

func fileNameOf(source string) string {
	if u, err := url.Parse(source); err == nil && strings.Trim(path.Base(u.Path), "./") != "" {
		return strings.ToValidUTF8(path.Base(u.Path), "_")
	}
	return "imagen.png"
}

// settle hosts a new image. Centry would download it and serve a copy; here the copy is a placeholder.
func (a *asset) settle(s *platform.Shop) {
	a.identify(s, "asset")
	if a.Fingerprint != "" {
		return
	}
	copied := pictureNamed(s, cmp.Or(a.FileName, fileNameOf(a.URL)))
	a.Source, a.URL, a.CoverURL = a.URL, s.ImageURL(copied.Name), s.ImageURL(copied.Name)
	a.FileName, a.ContentType, a.FileSize, a.Fingerprint = copied.Name, copied.ContentType, copied.Size, copied.MD5
	a.ImageUpdatedAt, a.Integrations = at(s.Now), emptyObject()
}

func (p *product) setCover(s *platform.Shop, fileName string) {
	cover := pictureNamed(s, cmp.Or(fileName, fileNameOf("")))
	p.CoverURL, p.CoverUpdatedAt = s.ImageURL(cover.Name), new(at(s.Now))
	p.CoverFileName, p.CoverContentType, p.CoverFileSize, p.CoverFingerprint = &cover.Name, &cover.ContentType, &cover.Size, &cover.MD5
}

// writeAssets changes each image that an _id or else a url names, and adds any other.
func (p *product) writeAssets(in *input.Value) error {
	byID := placesOf(p.Assets, idOf)
	byURL := placesOf(p.Assets, func(a *asset) string { return a.Source })
	maps.Copy(byURL, placesOf(p.Assets, func(a *asset) string { return a.URL }))
	return eachSent(in, "assets", func(sent *input.Value) error {
		i, found := byID[sent.Get("_id").Text()]
		if !found {
			source := cmp.Or(sent.Get("url").Text(), sent.Get("image_url").Text())
			if err := problem.Required("url", source); err != nil {
				return err
			}
			if _, known := byURL[source]; !known {
				byURL[source] = len(p.Assets)
				p.Assets = append(p.Assets, asset{URL: source, Position: int64(len(p.Assets))})
			}
			i = byURL[source]
		}
		return sent.Assign(&p.Assets[i], "position", "alt", "name")
	})
}

// maxNewImages bounds one change to a product, since each placeholder is drawn while other writes wait.
const maxNewImages = 200

func checkNewImages(assets []asset) error {
	added := slices.DeleteFunc(slices.Clone(assets), func(a asset) bool { return a.Fingerprint != "" })
	if len(added) > maxNewImages {
		return problem.New(problem.TooLong, "assets", "has %d new images; Tillhook's limit is %d at a time", len(added), maxNewImages)
	}
	return nil
}

func listAssets(c *platform.Call, p *product) platform.Reply {
	id := c.In.Params().Get("variant_id")
	if id == "" {
		return listSlice(c, p.Assets, plain)
	}
	if find(p.Variants, id) == nil {
		return notFound(c, "variant", id)
	}
	return listSlice(c, values.Map(variantDetails.Get(c.Shop, id).Links, func(l link) asset { return *find(p.Assets, l.AssetID) }), plain)
}

func getAsset(c *platform.Call, p *product) platform.Reply {
	if a := find(p.Assets, c.Vars["asset_id"]); a != nil {
		return platform.OK(render(a))
	}
	return notFound(c, "asset", c.Vars["asset_id"])
}

// link says that one of a product's images shows a variant.
type link struct {
	document
	VariantID string `json:"variant_id"`
	ProductID string `json:"product_id"`
	AssetID   string `json:"asset_id"`
	Position  int    `json:"position"`
}

// linkTo returns the variant's link to an image, which it adds if need be.
func (d *variantDetail) linkTo(s *platform.Shop, assetID string) link {
	i := slices.IndexFunc(d.Links, func(l link) bool { return l.AssetID == assetID })
	if i < 0 {
		i, d.Links = len(d.Links), append(d.Links, link{newDocument(s, "link"), d.ID, d.ProductID, assetID, len(d.Links)})
		variantDetails.Put(s, d)
	}
	return d.Links[i]
}

func withLink(handle func(*platform.Call, *variantDetail, link) platform.Reply) handler {
	return platform.WithRecord(variantDetails, func(c *platform.Call, d *variantDetail) platform.Reply {
		if l := find(d.Links, c.Vars["link_id"]); l != nil {
			return handle(c, d, *l)
		}
		return notFound(c, "link to an image", c.Vars["link_id"])
	})
}

func listLinks(c *platform.Call, d *variantDetail) platform.Reply {
	return listSlice(c, d.Links, plain)
}

func getLink(_ *platform.Call, _ *variantDetail, l link) platform.Reply {
	return platform.OK(render(l))
}

func createLink(c *platform.Call, d *variantDetail) platform.Reply {
	p, _ := d.resolve(c.Shop)
	id := params(c, "variant_asset").Get("asset_id").String()
	if find(p.Assets, id) == nil {
		return platform.Reject(unknownReference("asset_id", id))
	}
	l := d.linkTo(c.Shop, id)
	reviseProduct(c.Shop, p)
	return platform.OK(render(l))
}

func deleteLink(c *platform.Call, d *variantDetail, l link) platform.Reply {
	d.Links = slices.DeleteFunc(d.Links, func(other link) bool { return other.ID == l.ID })
	variantDetails.Put(c.Shop, d)
	p, _ := d.resolve(c.Shop)
	reviseProduct(c.Shop, p)
	return platform.OK(true)
}
