package wire

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/dustin/go-humanize"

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

// BodyError is why a body could not be read whole.
type BodyError struct {
	Status int
	Reason string
}

// bodyTimeout is how long a client may take over one body.
const bodyTimeout = 2 * time.Minute

// LimitBodyTime starts that time. net/http waits for a body even if the handler does not read it.
func LimitBodyTime(w http.ResponseWriter, r *http.Request) {
	if r.ContentLength != 0 {
		_ = http.NewResponseController(w).SetReadDeadline(time.Now().Add(bodyTimeout))
	}
}

// ReadBody reads a body of at most limit bytes. If that fails it returns what did arrive,
// which for a body over the limit is nothing.
func ReadBody(w http.ResponseWriter, r *http.Request, limit int64) ([]byte, *BodyError) {
	tooLarge := func() *BodyError {
		return &BodyError{http.StatusRequestEntityTooLarge, fmt.Sprintf(
			"the body is over the limit of %s, so it was not kept; raise the limit with --max-body", humanize.IBytes(uint64(limit)))}
	}
	switch {
	case r.ContentLength > limit:
		return nil, tooLarge()
	case r.Body == nil || r.Body == http.NoBody:
		return nil, nil
	}
	LimitBodyTime(w, r)

	// A declared length is trusted only so far: claiming one costs a client nothing.
	var body []byte
	var err error
	if r.ContentLength > 0 && r.ContentLength <= 1<<20 {
		var n int
		body = make([]byte, r.ContentLength)
		n, err = io.ReadFull(r.Body, body)
		body = body[:n]
	} else {
		body, err = io.ReadAll(http.MaxBytesReader(w, r.Body, limit))
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge()
	} else if err != nil {
		return body, &BodyError{http.StatusBadRequest, fmt.Sprintf("the body broke off after %d bytes: %v", len(body), err)}
	}
	_ = http.NewResponseController(w).SetReadDeadline(time.Time{})
	return body, nil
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
