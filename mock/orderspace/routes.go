package orderspace

import (
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/http"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
)

const notFoundPage = `<!DOCTYPE html>
<html>
<head><title>404 Page Not Found</title></head>
<body><h1>Page Not Found</h1></body>
</html>
`

// normalize forgives what the Rails router does: doubled and trailing slashes, and a format.
func normalize(path string) string {
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	return strings.TrimSuffix("/"+strings.Join(segments, "/"), ".json")
}

func refuse(r platform.Refusal) platform.Reply {
	switch r.Reason {
	case platform.NoToken, platform.BadToken:
		return unauthorized("The access token is invalid")
	case platform.ExpiredToken:
		return unauthorized("The access token expired")
	case platform.NoRoute, platform.WrongMethod:
		return platform.HTML(http.StatusNotFound, []byte(notFoundPage))
	case platform.RateLimited:
		return failure(r.Status, http.StatusText(r.Status)).WithHeader("Retry-After", "60")
	default:
		return failure(r.Status, http.StatusText(r.Status))
	}
}

func unauthorized(description string) platform.Reply {
	return challenge(platform.Reply{Status: http.StatusUnauthorized}, "invalid_token", description).WithHeader("Content-Type", "text/html")
}

// challenge adds the header from which real clients take the message of a 401.
func challenge(reply platform.Reply, code, description string) platform.Reply {
	return reply.WithHeader("WWW-Authenticate", fmt.Sprintf(`Bearer realm="Orderspace", error=%q, error_description=%q`, code, description))
}

// failure is an error reply. The vendor's docs promise a message in each, but a real 400 has no body.
func failure(status int, message string) platform.Reply {
	if status == http.StatusBadRequest {
		return platform.HTML(status, nil)
	}
	return platform.Reply{Status: status, Body: map[string]string{"message": message}}
}

func finish(status int, header http.Header, body []byte) {
	// Not the account's seeded source: a read must not change what the next write generates.
	random := fake.New(rand.NewPCG(rand.Uint64(), rand.Uint64()))
	header.Set("X-Request-Id", random.UUID())
	header.Set("X-Runtime", fmt.Sprintf("0.%06d", random.Between(4_000, 60_000)))

	caching := "no-cache"
	if status == http.StatusOK {
		digest := sha256.Sum256(body)
		header["ETag"] = []string{fmt.Sprintf(`W/"%x"`, digest[:16])} // Set would spell it Etag
		caching = "max-age=0, private, must-revalidate"
	}
	if header.Get("Cache-Control") == "" {
		header.Set("Cache-Control", caching)
	}
}
