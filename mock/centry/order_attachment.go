package centry

import (
	"cmp"
	"crypto/md5"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/tillhook/tillhook/mock/internal/input"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// attachment is what Centry calls an order's document: a bill or the like. Its file cannot be downloaded, so it is not kept.
type attachment struct {
	ID            string    `json:"_id"`
	Type          string    `json:"_document_type"`
	Number        string    `json:"number"`
	OrderID       string    `json:"order_id"`
	BoxID         *string   `json:"confirmation_box_id"`
	CreatedAt     timestamp `json:"c_at"`
	ContentType   string    `json:"file_content_type"`
	FileName      string    `json:"file_file_name"`
	FileSize      int       `json:"file_file_size"`
	Fingerprint   string    `json:"file_fingerprint"`
	FileUpdatedAt timestamp `json:"file_updated_at"`
}

var attachmentTypes = []string{"bill", "invoice", "credit_note", "debit_note", "shipping_guide", "other"}

var fileExtensions = map[string]string{
	"application/pdf": ".pdf", "application/zip": ".zip", "text/xml": ".xml", "text/plain": ".txt",
}

func listAttachments(_ *platform.Call, o *order) platform.Reply {
	return platform.OK(values.Map(o.Attachments, func(a attachment) object { return render(a) }))
}

func createAttachment(c *platform.Call, o *order) platform.Reply {
	a := attachment{ID: newID(c.Shop, "document"), OrderID: o.ID, CreatedAt: at(c.Now), FileUpdatedAt: at(c.Now)}
	in := params(c, "document")
	if err := a.write(in, o); err != nil {
		return platform.Reject(err)
	}
	file := uploaded(c)
	if len(file.Content) == 0 {
		return platform.Reject(problem.New(problem.Missing, "file", "is required, as a part of a multipart/form-data body"))
	}
	a.describeFile(file)
	o.Attachments = append(o.Attachments, a)
	orders.Put(c.Shop, o)

	shown := render(a)
	shown["confirmation_box"] = shown["confirmation_box_id"] // only this reply calls it so
	delete(shown, "confirmation_box_id")
	return platform.OK(shown)
}

func (a *attachment) write(in *input.Value, o *order) (err error) {
	in.Accept("file", "document_type", "number", "confirmation_box_id") // none is a mistake, whichever is refused
	if err := assignKey(&a.Number, in, "number"); err != nil {
		return err
	}
	if a.BoxID, err = reference(in, "confirmation_box_id"); err != nil {
		return err
	}
	if a.BoxID != nil && !slices.Contains(o.boxIDs(), *a.BoxID) {
		return unknownReference("confirmation_box_id", *a.BoxID)
	}
	a.Type = in.Get("document_type").String()
	return cmp.Or(problem.Required("document_type", a.Type), problem.OneOf("document_type", a.Type, attachmentTypes...))
}

// uploaded returns a call's file, whether its fields come flat or wrapped. If there is none, it is empty.
func uploaded(c *platform.Call) input.File {
	if file, found := c.In.File("document[file]"); found {
		return file
	}
	file, _ := c.In.File("file")
	return file
}

// describeFile fills in the facts of an upload. A type or a name that it lacks is guessed.
func (a *attachment) describeFile(file input.File) {
	a.FileSize, a.Fingerprint = len(file.Content), fmt.Sprintf("%x", md5.Sum(file.Content))
	media, _, _ := strings.Cut(cmp.Or(file.Type, http.DetectContentType(file.Content)), ";")
	a.ContentType = strings.TrimSpace(media)
	a.FileName = cmp.Or(file.Name, a.Type+fileExtensions[a.ContentType])
}

// withAttachment hands a handler the order, and the place in it of the document that the path names.
func withAttachment(handle func(*platform.Call, *order, int) platform.Reply) handler {
	return platform.WithRecord(orders, func(c *platform.Call, o *order) platform.Reply {
		id := c.Vars["document_id"]
		i := slices.IndexFunc(o.Attachments, func(a attachment) bool { return a.ID == id })
		if i < 0 {
			return notFound(c, "document", id)
		}
		return handle(c, o, i)
	})
}

func getAttachment(_ *platform.Call, o *order, i int) platform.Reply {
	return platform.OK(render(o.Attachments[i]))
}

func deleteAttachment(c *platform.Call, o *order, i int) platform.Reply {
	o.Attachments = slices.Delete(o.Attachments, i, i+1)
	orders.Put(c.Shop, o)
	return platform.OK(object{"message": "Document deleted"})
}
