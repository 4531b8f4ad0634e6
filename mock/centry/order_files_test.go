package centry_test

import (
	"encoding/base64"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/internal/testkit"
)

// upload posts a file to an order, with fields that are written NAME=VALUE.
func (s shop) upload(order, content string, fields ...string) testkit.Response {
	const part = "--cut\r\nContent-Disposition: form-data; name="
	var body strings.Builder
	for _, field := range fields {
		name, value, _ := strings.Cut(field, "=")
		body.WriteString(part + `"` + name + "\"\r\n\r\n" + value + "\r\n")
	}
	body.WriteString(part + "\"file\"; filename=\"boleta.pdf\"\r\nContent-Type: application/pdf\r\n\r\n" + content + "\r\n--cut--\r\n")
	return s.call("POST", "orders/"+order+"/documents.json", body.String(), "Content-Type: multipart/form-data; boundary=cut")
}

// splitOrder returns the ids of a Falabella order, and of the two boxes that it was confirmed in.
func (s shop) splitOrder() (order string, boxes []string) {
	order = id(s.ok("POST", "orders.json", `{"origin":"Falabella","items":[{"sku":"A","quantity":2}]}`))
	confirmation := s.ok("POST", "orders/"+order+"/order_status/confirmations.json", `{"boxes":[{"items":{"A":1}},{"items":{"A":1}}]}`)
	return order, ids(confirmation.Get("boxes").Array())
}

func TestAnOrdersDocuments(t *testing.T) {
	s := newShop(t)
	order, boxes := s.splitOrder()
	const keys = "_id _document_type number order_id c_at file_content_type file_file_name file_file_size file_fingerprint file_updated_at "
	const binary = "%PDF-1.4\n\xe2\xe3\x00\xff ñ"
	reply := s.upload(order, binary, "document_type=bill", "number=1042", "confirmation_box_id="+boxes[1]).Must(t, 200)
	assert.Empty(t, reply.Hint())
	bill := gjson.Parse(reply.Body)
	hasKeys(t, bill, keys+"confirmation_box")
	assert.Equal(t, `["bill","1042","application/pdf","`+boxes[1]+`"]`, values(bill, "_document_type,number,file_content_type,confirmation_box"))
	assert.EqualValues(t, len(binary), bill.Get("file_file_size").Int())
	other := gjson.Parse(s.upload(order, "abc", "document_type=other").Must(t, 200).Body)
	assert.Equal(t, `["",null,"900150983cd24fb0d6963f7d28e17f72"]`, values(other, "number,confirmation_box,file_fingerprint"))

	for key, refusal := range map[string]testkit.Response{
		"document_type":       s.upload(order, "abc", "document_type=boleta"),
		"confirmation_box_id": s.upload(order, "abc", "document_type=bill", "confirmation_box_id="+unknownID),
		"file":                s.call("POST", "orders/"+order+"/documents.json", `{"document_type":"bill","file":"abc"}`),
	} {
		assert.True(t, refusal.Must(t, 422).Get(key).IsArray(), refusal.Body)
	}

	path := "orders/" + order + "/documents/" + id(bill) + ".json"
	hasKeys(t, s.get(path), keys+"confirmation_box_id")
	assert.Equal(t, `{"message":"Document deleted"}`, s.ok("DELETE", path, "").Raw)
	s.call("GET", path, "").Must(t, 404)
	assert.Equal(t, []string{id(other)}, s.list("orders/"+order+"/documents.json"))
	assert.Equal(t, []string{"on_order_save", "on_order_save"}, s.EventNames(), "the order and its confirmation")
}

func TestADocumentDescribesTheFileAsItWasSent(t *testing.T) {
	s := newShop(t)
	path := "orders/" + id(s.save("order", "", "")) + "/documents.json"
	send := func(prefix, suffix, fileHeaders string) string {
		const part = "--cut\r\nContent-Disposition: form-data; name="
		body := part + `"` + prefix + "document_type" + suffix + "\"\r\n\r\nbill\r\n" +
			part + `"` + prefix + "file" + suffix + `"` + fileHeaders + "\r\n\r\n%PDF-\xff\ufffd\r\n--cut--\r\n"
		reply := s.call("POST", path, body, "Content-Type: multipart/form-data; boundary=cut").Must(t, 200)
		return values(gjson.Parse(reply.Body), "file_file_name,file_content_type,file_file_size,file_fingerprint")
	}
	const facts = `9,"05498465b7ff6429db6e2df0c0c995e0"]` // from openssl md5
	const named = "; filename=\"guía 7.xml\"\r\nContent-Type: application/xml; charset=latin1"
	assert.Equal(t, `["guía 7.xml","application/xml",`+facts, send("", "", named))
	assert.Equal(t, `["guía 7.xml","application/xml",`+facts, send("document[", "]", named))
	assert.Equal(t, `["bill.pdf","application/pdf",`+facts, send("", "", ""))
}

func TestShippingLabelsComeByChannel(t *testing.T) {
	s := newShop(t)
	split, boxes := s.splitOrder()
	query := "orders/shipping_labels.json?ids[]=" + split + "&ids[]=" + split
	for _, origin := range []string{"MercadoLibre", "Dafiti", "MercadoLibre"} {
		query += "&ids%5B%5D=" + id(s.ok("POST", "orders.json", `{"origin":%q,"items":[{"id_origin":"71"}]}`, origin))
	}
	groups := gjson.Parse(s.call("GET", query, "").Must(t, 200).Body)
	assert.Equal(t, `[[1,2,1],[2,2,1]]`, values(groups, "#.orders.#,#.files.#"))
	hasKeys(t, groups.Get("1"), "orders files")
	hasKeys(t, groups.Get("1.orders.0"), "_id origin id_origin extras")
	hasKeys(t, groups.Get("1.files.0"), "content_type filename content_base_64")
	assert.Equal(t, boxes, testkit.Texts(groups.Get("0.files.#.confirmation_box_id")))
	assert.Equal(t, gjson.Number, groups.Get("1.orders.0.extras.shipping.id").Type)
	assert.Equal(t, `{"order_item_ids":["71"]}`, groups.Get("2.orders.0.extras").Raw)

	file, err := base64.StdEncoding.DecodeString(groups.Get("0.files.0.content_base_64").Str)
	require.NoError(t, err)
	lines := strings.Fields(string(file))
	assert.Equal(t, []string{"%PDF-1.4", "%%EOF"}, []string{lines[0], lines[len(lines)-1]})
	assert.Equal(t, strconv.Itoa(strings.Index(string(file), "xref")), lines[len(lines)-2], "a reader finds the table of objects")

	assert.Contains(t, s.call("GET", "orders/shipping_labels.json", "").Must(t, 400).Hint(), "ids[]=")
	assert.Contains(t, s.call("GET", "orders/shipping_labels.json?ids="+split, "").Must(t, 400).Hint(), "ids[]=")
	assert.Contains(t, s.call("GET", query+"&ids[]="+unknownID, "").Must(t, 404).Hint(), unknownID)
}
