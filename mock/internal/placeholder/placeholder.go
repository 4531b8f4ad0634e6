// Package placeholder draws the pictures that records link to, so that an app can download
// them without leaving the machine.
package placeholder

import (
	"bytes"
	"crypto/sha256"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"net/http"
	"net/url"
	"path"
	"strings"
)

// Prefix starts the path of every picture.
const Prefix = "/images/"

// Size is the width and the height of every picture.
const Size = 240

// Path returns where a picture is served.
func Path(name string) string { return Prefix + url.PathEscape(name) }

// Image returns a picture and its media type: a symmetric pattern that follows from the name.
// It is a JPEG if the name says so, and else a PNG.
func Image(name string) (data []byte, mediaType string) {
	const cells = 8
	seed := sha256.Sum256([]byte(name))
	ink := color.RGBA{60 + seed[0]/2, 60 + seed[1]/2, 60 + seed[2]/2, 255}
	picture := image.NewPaletted(image.Rect(0, 0, Size, Size), color.Palette{color.RGBA{244, 242, 238, 255}, ink})
	for y := range Size {
		for x := range Size {
			row, column := y*cells/Size, min(x, Size-1-x)*cells/Size
			if row > 0 && row < cells-1 && column > 0 {
				picture.SetColorIndex(x, y, seed[3+row]>>column&1)
			}
		}
	}
	var out bytes.Buffer
	if extension := strings.ToLower(path.Ext(name)); extension == ".jpg" || extension == ".jpeg" {
		_ = jpeg.Encode(&out, picture, nil) // writing to memory cannot fail
		return out.Bytes(), "image/jpeg"
	}
	_ = (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, picture)
	return out.Bytes(), "image/png"
}

// Serve answers a request for a path under Prefix.
func Serve(w http.ResponseWriter, r *http.Request) {
	data, mediaType := Image(strings.TrimPrefix(r.URL.Path, Prefix))
	w.Header().Set("Content-Type", mediaType)
	w.Header().Set("Cache-Control", "public, max-age=86400")
	_, _ = w.Write(data)
}
