package content

import (
	"bytes"
	"compress/flate"
	"compress/gzip"
	"compress/zlib"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/andybalholm/brotli"

	"github.com/tillhook/tillhook/internal/api"
)

// maxCodings bounds the work for a body that claims to be compressed again and again.
const maxCodings = 3

var errUnknownCoding = errors.New("unknown coding")

// Codings lists the compressions that Content-Encoding names, in the order in which they were applied.
func Codings(headers api.Headers) (codings []string) {
	for _, h := range headers {
		if !strings.EqualFold(h.Name, "Content-Encoding") {
			continue
		}
		for coding := range strings.SplitSeq(strings.ToLower(h.Value), ",") {
			if coding = strings.TrimSpace(coding); coding != "" && coding != "identity" {
				codings = append(codings, coding)
			}
		}
	}
	return codings
}

// decompress returns at most limit bytes of what a body expands to or, if it cannot, the body itself.
func (d *decoder) decompress(body []byte, limit int) []byte {
	codings := Codings(d.headers)
	if len(body) == 0 || len(codings) == 0 {
		return body
	}
	label := strings.Join(codings, ", ")
	data, err := expand(body, codings, limit+1)
	switch {
	case errors.Is(err, errUnknownCoding):
		d.note("Content-Encoding %.40q is not one that Tillhook decodes; shown as sent.", label)
		return body
	case err != nil:
		d.note("Labelled %s, but it does not decompress (%v); shown as sent.", label, err)
		return body
	case len(data) > limit:
		d.view.Truncated = true
		d.note("Decompressed from %s, as far as the limit of %s.", label, size(limit))
		return api.Clip(data, limit)
	}
	d.note("Decompressed from %s: %s sent, %s shown.", label, size(len(body)), size(len(data)))
	return data
}

func expand(data []byte, codings []string, limit int) ([]byte, error) {
	if len(codings) > maxCodings {
		return nil, errUnknownCoding
	}
	for i, coding := range slices.Backward(codings) {
		reader, err := expander(coding, data)
		if err != nil {
			return nil, err
		}
		most := maxDecompressed
		if i == 0 {
			most = limit
		}
		if data, err = io.ReadAll(io.LimitReader(reader, int64(most))); err != nil {
			return nil, err
		}
	}
	return data, nil
}

func expander(coding string, data []byte) (io.Reader, error) {
	switch coding {
	case "gzip", "x-gzip":
		return gzip.NewReader(bytes.NewReader(data))
	case "deflate": // properly with a zlib header, but often sent without
		if reader, err := zlib.NewReader(bytes.NewReader(data)); err == nil {
			return reader, nil
		}
		return flate.NewReader(bytes.NewReader(data)), nil
	case "br":
		return brotli.NewReader(bytes.NewReader(data)), nil
	}
	return nil, errUnknownCoding
}
