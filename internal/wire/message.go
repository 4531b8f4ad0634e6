package wire

import (
	"bytes"
	"net/http"
	"strings"

	"github.com/tillhook/tillhook/internal/api"
)

// Message is one request as it was on the wire.
type Message struct {
	Head []byte

	conn *Conn
	body framer // guarded by conn.mu
}

// Detail describes the connection and, once the body has been read, its chunks and trailers.
func (m *Message) Detail(r *http.Request) api.Detail {
	detail := api.Detail{Remote: r.RemoteAddr, TLS: Secure(r)}
	if m.conn == nil && len(r.Trailer) > 0 {
		detail.Trailers = HeadersOf(r.Trailer)
	}
	if m.conn != nil && m.body.chunked {
		m.conn.mu.Lock()
		defer m.conn.mu.Unlock()
		detail.Trailers = parseHeaders(string(m.body.trailers))
		if len(m.body.chunks) < maxChunks {
			detail.Chunks = m.body.chunks
		}
	}
	return detail
}

// maxChunks is how many chunks are listed. A body in more keeps its bytes but not their cuts.
const maxChunks = 10_000

// framer follows a body as its bytes pass, to find where the next request starts.
type framer struct {
	chunked  bool
	left     int64  // bytes to pass over before the next line or the end
	line     []byte // the part of a line that has arrived
	chunks   []string
	trailers []byte
	phase    int
}

const (
	inChunks = iota
	inTrailers
	ended
)

func (f *framer) done() bool { return f.left == 0 && (!f.chunked || f.phase == ended) }

// consume takes the body's share of data and returns the rest.
func (f *framer) consume(data []byte) []byte {
	for len(data) > 0 && !f.done() {
		if f.left > 0 {
			n := min(f.left, int64(len(data)))
			f.left, data = f.left-n, data[n:]
			continue
		}
		part, rest, whole := bytes.Cut(data, []byte("\n"))
		if f.line, data = append(f.line, part...), rest; whole {
			f.endLine(strings.TrimSuffix(string(f.line), "\r"))
			f.line = f.line[:0]
		}
	}
	return data
}

func (f *framer) endLine(line string) {
	switch {
	case f.phase == inTrailers && line == "":
		f.phase = ended
	case f.phase == inTrailers:
		f.trailers = append(f.trailers, line+"\r\n"...)
	case line == "": // the line break after a chunk's data
	default:
		if len(f.chunks) < maxChunks {
			f.chunks = append(f.chunks, line)
		}
		// net/http closes the connection after a size that is not one, so that needs no care.
		if f.left, _ = chunkSize(line); f.left == 0 {
			f.phase = inTrailers
		}
	}
}
