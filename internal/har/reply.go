package har

import (
	"fmt"
	"math"
	"unicode/utf8"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/api"
	"github.com/tillhook/tillhook/internal/content"
)

// replyOf reads an entry's reply. That is only ever shown, so nothing in it can be a reason to skip the entry.
func replyOf(entry gjson.Result) *api.Outcome {
	response := entry.Get("response")
	body := response.Get("content")
	reply := &api.Outcome{Error: response.Get("_error").Str}
	if status := response.Get("status").Int(); status >= 100 && status <= 999 {
		reply.Status = int(status)
	}
	if elapsed := entry.Get("time").Float(); elapsed > 0 && !math.IsInf(elapsed, 0) {
		reply.DurationMS = elapsed
	}
	reply.Headers = replyHeaders(response)

	data, ok := bytesOf(body, textOf(body.Get("text")))
	if utf8.Valid(data) { // the format has a reply's text decoded already
		reply.SetBody(data)
	} else {
		content.SetReply(reply, data)
	}
	reply.Truncated = reply.Truncated || body.Get("_truncated").Bool()
	if !ok {
		reply.Notes = append(reply.Notes, "The file marks this reply as base64, but it is not; shown as text.")
	}
	if size := body.Get("size").Int(); size > 0 && len(data) == 0 {
		reply.Notes = append(reply.Notes, fmt.Sprintf("The reply had %d bytes, but the file does not hold them.", size))
	}
	return reply
}

func replyHeaders(response gjson.Result) api.Headers {
	headers, _ := headersOf(response.Get("headers"))
	if media := response.Get("content.mimeType").Str; media != "x-unknown" { // Chrome's word for none
		headers = fillIn(headers, "Content-Type", media)
	}
	headers = fillIn(headers, "Location", response.Get("redirectURL").Str)
	if _, given := headers.Lookup("Set-Cookie"); given {
		return headers
	}
	for _, pair := range cookiePairs(response.Get("cookies")) {
		headers = append(headers, api.Header{Name: "Set-Cookie", Value: pair})
	}
	return headers
}
