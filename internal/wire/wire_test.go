package wire_test

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"net"
	"net/http"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/tillhook/tillhook/internal/wire"
)

// trickle is a connection that yields its bytes a few at a time.
type trickle struct {
	net.Conn
	data *bytes.Reader
	size int
}

func (c trickle) Read(p []byte) (int, error) { return c.data.Read(p[:min(len(p), c.size)]) }

// Whatever net/http makes of a stream, the recorded heads must be those of the very requests that
// it parsed, and a request put together again must parse to the same thing.
func FuzzRecording(f *testing.F) {
	for _, seed := range []string{
		"GET / HTTP/1.1\r\nHost: a\r\n\r\nGET /2 HTTP/1.1\r\nHOST: b\r\n\r\n",
		"POST /a HTTP/1.1\r\nHost: a\r\nContent-Length: 18\r\n\r\nGET / HTTP/1.1\r\n\r\nPUT /b HTTP/1.0\nFolded: a\n\tb\n\n",
		"POST /a HTTP/1.1\r\nHost: a\r\nTransfer-Encoding: chunked\r\n\r\n2;x=y\r\n\r\n\r\n01 \r\n0\r\n0\r\nT: 1\r\n\r\nGET /b HTTP/1.1\r\nA:\r\n\r\n",
		"POST /a HTTP/1.1\r\nContent-Length: 3\r\nTransfer-Encoding: Chunked\r\n\r\n0\r\n\r\nGET /b HTTP/1.1\r\n\r\n",
		"POST /a HTTP/1.0\r\nTransfer-Encoding: chunked\r\nContent-Length: 1\r\n\r\nxGET /b HTTP/1.1\r\n\r\n",
	} {
		f.Add([]byte(seed), uint8(1))
		f.Add([]byte(seed), uint8(200))
	}
	f.Fuzz(func(t *testing.T, stream []byte, size uint8) {
		conn := wire.Record(trickle{data: bytes.NewReader(stream), size: int(size) + 1}, nil)
		reader := bufio.NewReader(conn)
		for {
			r, err := http.ReadRequest(reader)
			if err != nil {
				return
			}
			r = r.WithContext(wire.ConnContext(context.Background(), conn))
			message := wire.Take(r)
			head := wire.ParseHead(message.Head)
			require.Equal(t, []string{r.Method, r.RequestURI, r.Proto}, []string{head.Method, head.Target, head.Proto})
			for _, h := range head.Headers {
				if values, kept := r.Header[http.CanonicalHeaderKey(h.Name)]; kept && !strings.EqualFold(h.Name, "Content-Length") {
					assert.Contains(t, strings.Join(strings.Fields(strings.Join(values, " ")), " "), strings.Join(strings.Fields(h.Value), " "))
				}
			}
			body, err := io.ReadAll(r.Body)
			if err != nil {
				return
			}
			detail := message.Detail(r)
			again, err := http.ReadRequest(bufio.NewReader(bytes.NewReader(append(message.Head, head.Frame(body, detail.Chunks, detail.Trailers)...))))
			require.NoError(t, err)
			sameBody, err := io.ReadAll(again.Body)
			require.NoError(t, err)
			require.Equal(t, body, sameBody)
		}
	})
}
