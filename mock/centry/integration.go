package centry

import (
	"cmp"

	"github.com/tillhook/tillhook/mock/internal/fake"
	"github.com/tillhook/tillhook/mock/internal/platform"
	"github.com/tillhook/tillhook/mock/internal/problem"
	"github.com/tillhook/tillhook/mock/internal/values"
)

// integration is how the company's catalogue is synchronised with one sales channel.
type integration struct {
	document
	CompanyID    string `json:"company_id"`
	Target       string `json:"target"`
	Use          string `json:"_use"`
	DeleteStatus string `json:"_delete_status"`
	Enabled      bool   `json:"enabled"`
	APIKey       string `json:"api_key,omitempty"`
	Username     string `json:"username,omitempty"`

	SKUPrefix           string        `json:"sku_prefix"`
	PriceFactor         values.Number `json:"price_factor"`
	PriceRound          int64         `json:"price_round"`
	StockDiscount       int64         `json:"stock_discount"`
	ExcludedBrandIDs    []string      `json:"excluded_brand_ids"`
	ExcludedCategoryIDs []string      `json:"excluded_category_ids"`
	ExcludedProductIDs  []string      `json:"excluded_product_ids"`

	// Whether the product field of that name is synchronised:
	Name              bool `json:"name"`
	Description       bool `json:"description"`
	ShortDescription  bool `json:"shortdescription"`
	Price             bool `json:"price"`
	PriceCompare      bool `json:"price_compare"`
	Condition         bool `json:"condition"`
	PackageDimensions bool `json:"package_dimensions"`
	PackageWeight     bool `json:"package_weight"`
	Warranty          bool `json:"warranty"`
	Barcode           bool `json:"barcode"`
	SKU               bool `json:"sku"`
	Images            bool `json:"images"`
	Category          bool `json:"category"`
}

var integrations = newTable(platform.Spec[integration]{Kind: "integration_config"})

// The sales channels.
const (
	mercadoLibre = "MercadoLibre"
	falabella    = "Falabella"
	ripley       = "Ripley"
	dafiti       = "Dafiti"
	linio        = "Linio"
	shopify      = "Shopify"
)

var channels = []string{mercadoLibre, falabella, ripley, dafiti, linio, shopify}

var uses, deleteStatuses = []string{"slave", "master"}, []string{"unpublish", "delete"}

var _ platform.Settler[integration] = (*integration)(nil)

// Settle implements [platform.Settler].
func (config *integration) Settle(*platform.Shop, *integration, platform.Given) error {
	return cmp.Or(
		wellFormed("_id", config.ID),
		problem.OneOf("_use", config.Use, uses...),
		problem.OneOf("_delete_status", config.DeleteStatus, deleteStatuses...),
	)
}

func inventIntegration(s *platform.Shop) *integration {
	config := &integration{
		document: newDocument(s, integrations.Kind), CompanyID: companyID(s), Target: channels[int(s.Next("channel", 1)-1)%len(channels)],
		Use: "slave", DeleteStatus: "unpublish", Enabled: true, PriceFactor: "1",
		ExcludedBrandIDs: []string{}, ExcludedCategoryIDs: []string{}, ExcludedProductIDs: []string{},
		Name: true, Description: true, ShortDescription: true, Price: true, PriceCompare: true, Condition: true, PackageDimensions: true,
		PackageWeight: true, Warranty: s.Fake.Chance(50), Barcode: true, SKU: true, Images: true, Category: s.Fake.Chance(50),
	}
	if config.Target == linio {
		config.APIKey, config.Username = s.Fake.String(fake.Hex, 40), "ventas@"+fake.Slug(companyOf(s).Name)+".example"
	}
	return config
}

// changeStockDiscount changes how many units are held back from the channel.
func changeStockDiscount(_ *platform.Shop, config *integration) {
	config.StockDiscount = (max(config.StockDiscount, 0)%4 + 1) % 4
}

func saveIntegration(s *platform.Shop, config *integration) {
	integrations.Put(s, config)
	notify(s, integrationSaved, config.ID)
}

func deleteIntegration(s *platform.Shop, config *integration) {
	integrations.Delete(s, config)
	notify(s, integrationDeleted, config.ID)
}
