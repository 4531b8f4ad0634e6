package centry

import (
	"bytes"
	"cmp"
	"fmt"

	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// labelGroup is the labels of the orders of one channel.
type labelGroup struct {
	Files  []labelFile `json:"files"`
	Orders []object    `json:"orders"`
}

type labelFile struct {
	BoxID       string `json:"confirmation_box_id,omitempty"`
	Content     []byte `json:"content_base_64"`
	ContentType string `json:"content_type"`
	Name        string `json:"filename"`
}

func listLabels(c *platform.Call) platform.Reply {
	var ids []string
	if err := assignKey(&ids, allParams(c.Request), "ids"); err != nil {
		return platform.Reject(problem.New(problem.Malformed, "", "%v; write ids[]=ID for each order", err))
	}
	if len(ids) == 0 {
		return platform.Reject(problem.New(problem.Malformed, "", "ids is required; write ids[]=ID for each order"))
	}
	groups, byOrigin := []*labelGroup{}, map[string]*labelGroup{}
	for _, id := range values.Distinct(ids) {
		o := orders.Get(c.Shop, id)
		if o == nil {
			return notFound(c, orders.Kind, id)
		}
		if byOrigin[o.Origin] == nil {
			byOrigin[o.Origin] = &labelGroup{}
			groups = append(groups, byOrigin[o.Origin])
		}
		byOrigin[o.Origin].add(o)
	}
	return platform.OK(groups)
}

// add gives an order one label or, if it was confirmed in parts, one for each box.
func (g *labelGroup) add(o *order) {
	g.Orders = append(g.Orders, object{"_id": o.ID, "origin": o.Origin, "id_origin": o.IDOrigin, "extras": o.labelExtras()})
	boxes := o.boxIDs()
	if len(boxes) < 2 {
		boxes = []string{""}
	}
	for _, box := range boxes {
		name := cmp.Or(box, o.ID)
		g.Files = append(g.Files, labelFile{BoxID: box, Content: labelPDF(name), ContentType: "application/pdf", Name: name + ".pdf"})
	}
}

func (o *order) labelExtras() object {
	switch o.Origin {
	case mercadoLibre:
		return object{"shipping": object{"id": o.shipmentID()}}
	case dafiti, linio:
		return object{"order_item_ids": values.Map(o.Items, func(it item) string { return cmp.Or(values.Deref(it.IDOrigin), it.ID) })}
	}
	return object{}
}

// labelPDF returns a page of 4 by 6 inches that shows an id.
func labelPDF(id string) []byte {
	text := "BT /F1 14 Tf 24 390 Td (Etiqueta de prueba) Tj 0 -24 Td (" + id + ") Tj ET"
	parts := []string{
		"<< /Type /Catalog /Pages 2 0 R >>",
		"<< /Type /Pages /Kids [3 0 R] /Count 1 >>",
		"<< /Type /Page /Parent 2 0 R /MediaBox [0 0 288 432] /Contents 4 0 R /Resources << /Font << /F1 5 0 R >> >> >>",
		fmt.Sprintf("<< /Length %d >>\nstream\n%s\nendstream", len(text), text),
		"<< /Type /Font /Subtype /Type1 /BaseFont /Helvetica >>",
	}
	var file, offsets bytes.Buffer
	file.WriteString("%PDF-1.4\n")
	for i, part := range parts {
		fmt.Fprintf(&offsets, "%010d 00000 n \n", file.Len())
		fmt.Fprintf(&file, "%d 0 obj\n%s\nendobj\n", i+1, part)
	}
	size, start := len(parts)+1, file.Len()
	fmt.Fprintf(&file, "xref\n0 %d\n0000000000 65535 f \n%s", size, offsets.Bytes())
	fmt.Fprintf(&file, "trailer\n<< /Size %d /Root 1 0 R >>\nstartxref\n%d\n%%%%EOF\n", size, start)
	return file.Bytes()
}
