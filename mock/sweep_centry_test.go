package mock_test

import (
	"cmp"
	"regexp"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/tillhook/tillhook/mock/internal/platformtest"
)

var centrySweep = sweep{
	Platform: "centry", Path: centryPath,
	Saved: savedRules{
		Fetch:    fetchFromCentry,
		Changing: strings.Fields("on_order_delete on_product_delete on_integration_config_delete"),
	},
}

const conexion = "/conexion/v1/"

var fixedEntry = regexp.MustCompile(`(_rates|_reasons|locations/\w+)/\{id\}`)

func fetchFromCentry(env platformtest.Env, kind, id string, _ gjson.Result) string {
	if kind == "gender" {
		return ""
	}
	path := cmp.Or(map[string]string{"company": "company_info", "category": "categories/" + id}[kind], kind+"s/"+id)
	return env.API.Get(conexion+path+".json").Must(env.T, 200).Body
}

// centryPath reaches the records that no id in a browsed record leads to.
func centryPath(env platformtest.Env, _, path string) string {
	get := func(path, key string) string { return env.API.Get(conexion+path+".json").Must(env.T, 200).Get(key).Str }
	save := func(kind string) string { return env.Shop.Trigger("on_" + kind + "_save").ResourceID }
	switch {
	case strings.HasSuffix(path, "/variants/sku.json"):
		env.API.Post(conexion+"products.json", `{"name":"Poncho","price_compare":25000,"variants":[{"sku":"PON-1"}]}`).Must(env.T, 200)
		return path + "?sku=PON-1"
	case strings.HasSuffix(path, "/shipping_labels.json"):
		return path + "?ids[]=" + save("order")
	case strings.Contains(path, "{document_id}"):
		const part = "--cut\r\nContent-Disposition: form-data; name="
		const upload = part + "\"document_type\"\r\n\r\nbill\r\n" +
			part + "\"file\"; filename=\"boleta.pdf\"\r\nContent-Type: application/pdf\r\n\r\n%PDF-1.4\r\n--cut--\r\n"
		order := save("order")
		document := env.API.Post(conexion+"orders/"+order+"/documents.json", upload, "Content-Type: multipart/form-data; boundary=cut")
		return strings.NewReplacer("{id}", order, "{document_id}", document.Must(env.T, 200).Get("_id").Str).Replace(path)
	case strings.Contains(path, "{priority_id}"):
		config := save("integration_config")
		priority := get("integration_configs/"+config+"/warehouse_priorities", "0._id")
		return strings.NewReplacer("{id}", config, "{priority_id}", priority).Replace(path)
	case fixedEntry.MatchString(path):
		list := strings.TrimPrefix(strings.TrimSuffix(path, "/{id}.json"), conexion)
		return strings.Replace(path, "{id}", get(list, "0._id"), 1)
	case strings.Contains(path, "{link_id}"):
		variant := get("products/"+save("product"), "variants.0._id")
		return strings.NewReplacer("{id}", variant, "{link_id}", get("variants/"+variant+"/assets", "0._id")).Replace(path)
	}
	return path
}
