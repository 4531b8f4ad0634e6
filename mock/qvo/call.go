package qvo

import (
	"cmp"
	"fmt"
	"maps"
	"net/http"
	"regexp"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/suggest"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// call is a request whose parameters have been gathered from the query string and the body.
type call struct {
	*platform.Call
	in   gjson.Result
	read []string // the parameters that the handler has asked for
	hint string   // goes out with a success
}

// handler returns the body of a success, or why there is none.
type handler func(c *call) (any, *problem)

func route(method, path string, success int, handle handler) platform.Route {
	return platform.Route{Method: method, Path: path, Handle: func(pc *platform.Call) platform.Reply {
		in, err := pc.Input()
		if err != nil {
			return (&problem{status: http.StatusBadRequest, message: "Malformed request body", hint: err.Error()}).reply()
		}
		c := &call{Call: pc, in: in}
		body, refused := handle(c)
		reply := platform.Reply{Status: success, Body: body, Hint: cmp.Or(c.hint, c.ignored())}
		if refused != nil {
			reply = refused.reply()
		}
		reply.Hint = cmp.Or(c.MislabelledJSON(), reply.Hint)
		return reply
	}}
}

// ignored returns a hint about a parameter that the handler did not ask for, or "". It passes over
// the path's ids, which real clients repeat as parameters.
func (c *call) ignored() string {
	sent, ids := c.in.Map(), slices.Collect(maps.Values(c.Vars))
	for _, param := range slices.Sorted(maps.Keys(sent)) {
		if !slices.Contains(c.read, param) && !slices.Contains(ids, sent[param].String()) {
			return "ignored: " + suggest.Unknown("parameter", param, slices.Compact(slices.Sorted(slices.Values(c.read))))
		}
	}
	return ""
}

// text returns a parameter, or a path into one, as a string. It is empty if that is absent or null.
func (c *call) text(path string) string {
	param, _, _ := strings.Cut(path, ".")
	c.read = append(c.read, param)
	return c.in.Get(path).String()
}

func (c *call) require(params ...string) *problem {
	for _, param := range params {
		if strings.TrimSpace(c.text(param)) == "" {
			return missing(param)
		}
	}
	return nil
}

// assign copies the named parameters into a struct.
func (c *call) assign(dst any, params ...string) *problem {
	c.read = append(c.read, params...)
	if wrong := platform.Assign(dst, c.in, params...); wrong != nil {
		return invalid(wrong.Path, "%s", wrong.Problem)
	}
	return nil
}

// charge is the input of every route that moves money.
type charge struct {
	Amount      int64   `json:"amount"`
	Description *string `json:"description"`
}

func (c *call) charge() (ch charge, p *problem) {
	if p = cmp.Or(c.require("amount"), c.assign(&ch, "amount", "description")); p != nil {
		return ch, p
	}
	return ch, within("amount", ch.Amount, 1, maxAmount)
}

// find returns the record that the path or, failing that, a parameter names.
func find[T any](c *call, table platform.Table[T], param string) (*T, *problem) {
	id, inPath := c.Vars[param]
	if !inPath {
		id = c.text(param)
	}
	if found := table.Get(c.Shop, id); found != nil {
		return found, nil
	}
	return nil, notFound(c.Shop, table.Kind, param, id)
}

func getOne[T any, R record[T]](table platform.Table[T]) handler {
	return func(c *call) (any, *problem) {
		found, p := find(c, table, "id")
		if p != nil {
			return nil, p
		}
		return R(found).show(c.Shop), nil
	}
}

var admitsJSON = regexp.MustCompile(`(?i)^$|json|\*/\*|application/\*`)

func requireJSON(c *platform.Call) *platform.Reply {
	accept := c.HTTP.Header.Get("Accept")
	if admitsJSON.MatchString(accept) {
		return nil
	}
	return new(c.Platform.Refuse(platform.Refusal{Reason: platform.Failure, Status: http.StatusNotAcceptable},
		fmt.Sprintf("QVO answers only in JSON, and Accept asks for %.80q; send application/json", accept)))
}

func allowOrigins(_ int, header http.Header, _ []byte) {
	header.Set("Access-Control-Allow-Origin", "*")
	header.Set("Access-Control-Expose-Headers", "X-Page, X-Per-Page, X-Total")
}

var pathVariable = regexp.MustCompile(`\{\w+\}`)

// preflight answers a browser's OPTIONS on the paths of the routes. On any path at all, it would
// turn every 404 into a 405.
func preflight(routes []platform.Route) platform.Route {
	paths := values.Map(routes, func(r platform.Route) string { return pathVariable.ReplaceAllString(r.Path[1:], "[^/]+") })
	return platform.Route{
		Method: http.MethodOptions, Path: "/{path:" + strings.Join(paths, "|") + "}", Open: true,
		Handle: func(c *platform.Call) platform.Reply {
			return platform.Reply{Status: http.StatusNoContent}.
				WithHeader("Access-Control-Allow-Methods", "GET, POST, PUT, DELETE").
				WithHeader("Access-Control-Allow-Headers", cmp.Or(c.HTTP.Header.Get("Access-Control-Request-Headers"), "Authorization, Content-Type"))
		},
	}
}
