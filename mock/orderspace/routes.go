package orderspace

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

func routes() []platform.Route {
	return slices.Concat(
		[]platform.Route{{Method: "POST", Path: "/oauth/token", Handle: issueToken, Open: true}},
		webhookRoutes(), customerRoutes(), orderRoutes(), dispatchRoutes(), invoiceRoutes(),
		productRoutes(), levelRoutes(), categoryRoutes(), priceListRoutes(), lookupRoutes(),
	)
}

// normalize forgives what the Rails router does: doubled and trailing slashes, and a format.
func normalize(path string) string {
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	return strings.TrimSuffix("/"+strings.Join(segments, "/"), ".json")
}

func finish(status int, header http.Header, body []byte) {
	// Not the account's seeded source: a read must not change what the next write generates.
	random := fake.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	header.Set("X-Request-Id", random.UUID())
	header.Set("X-Runtime", fmt.Sprintf("0.%06d", random.Between(4_000, 60_000)))

	caching := "no-cache"
	switch status {
	case http.StatusBadRequest:
		return // a real one says nothing of caching
	case http.StatusUnauthorized:
		forbidStoring(header)
	case http.StatusOK:
		digest := sha256.Sum256(body)
		header["ETag"] = []string{fmt.Sprintf(`W/"%x"`, digest[:16])} // Set would spell it Etag
		caching = "max-age=0, private, must-revalidate"
	}
	if header.Get("Cache-Control") == "" {
		header.Set("Cache-Control", caching)
	}
}

// forbidStoring sets the headers of every reply that is about a token.
func forbidStoring(header http.Header) {
	header.Set("Cache-Control", "private, no-store")
	header.Set("Pragma", "no-cache")
}
