package tiendanube

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"maps"
	"path"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/internal/outbound"
	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/placeholder"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/records"
	"github.com/tillhook/tillhook/mock/internal/values"
)

type image struct {
	ID                  int64    `json:"id"`
	ProductID           int64    `json:"product_id"`
	Src                 string   `json:"src"`
	Position            int      `json:"position"`
	Alt                 []string `json:"alt"`
	Width               int      `json:"width"`
	Height              int      `json:"height"`
	ThumbnailsGenerated int      `json:"thumbnails_generated"`
	dates
}

// host stands for copying a file to the platform's CDN. Nothing is downloaded or kept: the URL serves a placeholder.
func (picture *image) host(s *platform.Shop, filename string) {
	extension := path.Ext(filename)
	name := fake.Slug(strings.TrimSuffix(filename, extension))
	if extension = strings.ToLower(extension); extension != ".png" && extension != ".jpeg" {
		extension = ".jpg"
	}
	picture.Src = s.ImageURL(fmt.Sprintf("%.80s-%d-1024-1024%s", cmp.Or(name, "image"), picture.ID, extension))
	picture.Width, picture.Height, picture.ThumbnailsGenerated = placeholder.Size, placeholder.Size, 2
}

func (picture *image) tidy(s *platform.Shop, p *product, position int) {
	if picture.ID == 0 {
		picture.ID = imageSerial.next(s)
	}
	if picture.CreatedAt.IsZero() {
		picture.dates = madeNow(s)
	}
	picture.ProductID, picture.Position, picture.Alt = p.ID, position, orEmpty(picture.Alt)
}

func (p *product) image(id int64) *image {
	return find(p.Images, func(picture *image) bool { return picture.ID == id })
}

func (p *product) dropImage(picture *image) {
	p.Images = slices.DeleteFunc(p.Images, func(other *image) bool { return other == picture })
}

// writeImage copies what an app sent into a new or old image, and puts it in its position.
func (p *product) writeImage(s *platform.Shop, picture *image, item *input.Value) error {
	var in struct {
		Src        string `json:"src"`
		Attachment string `json:"attachment"`
		Filename   string `json:"filename"`
		Position   int    `json:"position"`
	}
	unused := "filename"
	if item.Given("attachment") {
		unused = "src"
	}
	switch err := item.AssignExcept(&in, unused); {
	case err != nil:
		return err
	case in.Position < 0:
		return breaks(problem.TooSmall, "position", "must be at least 1", "1 is the main image")
	case in.Attachment != "" && in.Filename == "":
		return problem.New(problem.Missing, "filename", "is required beside attachment")
	case in.Attachment != "":
		if _, err := base64.StdEncoding.DecodeString(in.Attachment); err != nil {
			return problem.New(problem.Invalid, "attachment", "is the file in base64, with no prefix: %v", err)
		}
		picture.host(s, in.Filename)
	case in.Src != "" && in.Src != picture.Src:
		source, err := outbound.ParseURL(in.Src)
		if err != nil {
			return problem.New(problem.Invalid, "src", "must be an http or https URL, not %.80q", in.Src)
		}
		picture.host(s, path.Base(source.Path))
	case picture.Src == "":
		return problem.New(problem.Missing, "src", "is required, unless there are attachment and filename")
	}
	if err := picture.writeAlt(item.Get("alt")); err != nil {
		return problem.Under(err, "alt")
	}
	p.dropImage(picture)
	last := len(p.Images) + 1
	p.Images, picture.UpdatedAt = slices.Insert(p.Images, min(cmp.Or(in.Position, picture.Position, last), last)-1, picture), now(s)
	return nil
}

// writeAlt takes a text, a list of texts, or texts by language. All are kept as a list, the only shape that samples show.
func (picture *image) writeAlt(in *input.Value) error {
	if in.IsList() || in.String() == "" {
		return in.Assign(&picture.Alt)
	}
	var texts i18n
	if err := in.Assign(&texts); err != nil {
		return err
	}
	picture.Alt = values.Map(slices.Sorted(maps.Keys(texts)), func(language string) string { return texts[language] })
	return nil
}

func listImages(c *platform.Call, p *product) platform.Reply {
	q := partSearch(c, commonFieldsOf(func(i *image) int64 { return i.ID }, func(i *image) dates { return i.dates }))
	matching(q, "src", func(picture *image, src string) bool { return picture.Src == src })
	if position := q.Int("position", 0); position != 0 {
		q.Where = append(q.Where, records.Passing(func(picture *image) bool { return picture.Position == position }))
	}
	return answer(q, platform.Among(q.Query, p.Images), partsOf[image](c.Shop, p))
}

func createImage(c *platform.Call, p *product) platform.Reply {
	picture := &image{ID: imageSerial.next(c.Shop)}
	return partWritten(c, p, p.writeImage(c.Shop, picture, body(c)), platform.Created(picture))
}

func updateImage(c *platform.Call, p *product, picture *image) platform.Reply {
	products.Any.Wrote(c.Shop, p, itoa(picture.ID), body(c))
	return partWritten(c, p, p.writeImage(c.Shop, picture, body(c)), platform.OK(picture))
}

func deleteImage(c *platform.Call, p *product, picture *image) platform.Reply {
	p.dropImage(picture)
	for _, v := range p.Variants {
		if values.Deref(v.ImageID) == picture.ID {
			v.ImageID = nil
		}
	}
	return partWritten(c, p, nil, deleted())
}
