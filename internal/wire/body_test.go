package wire_test

import (
	"context"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"testing/synctest"

	"github.com/stretchr/testify/assert"

	"github.com/tillhook/tillhook/internal/wire"
)

func TestLargeBodiesTakeTurnsAndSmallOnesGoOn(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var budget wire.Budget
		read := func(ctx context.Context, text string) *wire.Body {
			r := httptest.NewRequestWithContext(ctx, http.MethodPost, "/", strings.NewReader(text))
			body, failure := budget.Read(httptest.NewRecorder(), r, 25<<20)
			assert.Equal(t, ctx.Err() != nil, failure != nil)
			return body
		}
		const senders = 8
		large, held := strings.Repeat("x", 24<<20), make(chan *wire.Body, senders)
		var all sync.WaitGroup
		for range senders {
			all.Go(func() { held <- read(t.Context(), large) })
		}
		synctest.Wait()
		assert.LessOrEqual(t, len(held), 3, "the others wait")

		small := read(t.Context(), large[:500<<10])
		assert.Len(t, small.Bytes, 500<<10)
		small.Release()

		leaving, leave := context.WithCancel(t.Context())
		all.Go(func() { read(leaving, large).Release() })
		synctest.Wait()
		leave()

		for range senders {
			body := <-held
			assert.Len(t, body.Bytes, len(large))
			body.Release()
		}
		all.Wait()
	})
}
