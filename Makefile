GOLANGCI = go run github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0

.PHONY: help run test race lint fmt web watch browser schemas npm types node fuzz bench screenshot release ci

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  %-11s %s\n", $$1, $$2 }' Makefile

run: ## Serve from memory
	go run ./cmd/tillhook --memory

test: ## Run the Go tests
	go test ./...

race: ## Run them with the race detector, without the longest sweeps
	go test -race -short -timeout 30m ./...

lint: web/node_modules fixtures/node/node_modules ## Run the linters and the type checker
	$(GOLANGCI) run
	cd web && npm run lint && npm run typecheck
	cd fixtures/node && npm run typecheck

fmt: web/node_modules ## Format all code
	$(GOLANGCI) fmt
	cd web && npm run lint -- --write

web: web/node_modules ## Build the inspector into web/dist
	cd web && npm run build

watch: web/node_modules ## Rebuild it on every change
	cd web && npm run watch

browser: web ## Test it in Chromium
	cd web && npm test

screenshot: web ## Make the README's picture
	cd web && npm run screenshot

schemas: ## Write the JSON Schemas of the config file and of scenarios
	go test ./mock -run TestTheSchemasFollowTheTypes -update-schemas

npm: ## Build the Node package for this machine into dist/tillhook.tgz
	CGO_ENABLED=0 go build -trimpath -ldflags '-s -w' -o bin/ ./cmd/tillhook
	scripts/pack-npm bin/tillhook$$(go env GOEXE) dist/tillhook.tgz

types: ## Generate its types from the platforms and openapi.yaml
	go run ./scripts/nodetypes fixtures/node/src/generated

node: fixtures/node/node_modules ## Test it
	go build -o fixtures/node/dist/ ./cmd/tillhook
	cd fixtures/node && npm test

fuzz: ## Fuzz each parser for half a minute
	@grep -rHo --include='*_test.go' '^func Fuzz[A-Za-z]*' . | while IFS=: read -r file name; do \
		go test "$$(dirname "$$file")" -run '^$$' -fuzz "^$${name#func }$$" -fuzztime 30s || exit 1; \
	done

bench: ## Measure speed and memory
	go run ./bench

release: ## Build the release archives into dist
	scripts/release $(VERSION)

ci: ## Run everything that CI does
	.ci/run

%/node_modules: %/package-lock.json
	cd $* && npm ci
	@touch $@
