# Go is all that these targets need: scripts/setup.sh gets the rest.
# `make help` lists them.

GO ?= go
BIN := bin/postsel
LINT_VERSION := v2.15.0
APIDIFF_VERSION := v0.0.0-20261121134650-e1094eeca1b5

# `make lab` works on copies in this folder, so the committed notebooks stay as they are.
DIR = postsel-notebooks
# More arguments for Jupyter, as in `make lab ARGS=--port=9999`.
ARGS =
# One notebook's name, as in `make notebooks NB=quickstart`. Empty means all.
NB =
# The systems that `make dist` builds for, as in TARGETS=linux/arm64. Empty means all.
TARGETS =
# A folder of your own notebooks and data for `make site`.
FILES =

# setup.sh puts the developers' Jupyter and Python tools in .venv. `make lab` leaves that aside.
VENV := PATH="$(CURDIR)/.venv/bin:$$PATH"
# The packages that start goroutines.
CONCURRENT := ./internal/sys/... ./internal/notebook/jupyter ./internal/notebook/kernel ./internal/notebook/repl
# Elsewhere, the tests of work on several cores have one of these words in their names.
# Naming their packages saves compiling the others for the race detector.
CONCURRENT_TESTS := Workers|Cores|Concurren|Parallel|Cancel|SeedAlone|Shard
WITH_CONCURRENT_TESTS = $(sort $(dir $(shell grep -rlE --include='*_test.go' '^func Test.*($(CONCURRENT_TESTS))' ./pkg ./internal/model ./internal/infer)))

# The packages with code that only the browser runs.
WASM := ./internal/notebook/wasm ./internal/notebook/kernel

ifneq ($(wildcard ../shared/data/.),)
export POSTSEL_DATA ?= $(abspath ../shared/data)
endif

.PHONY: build help setup lab test test-slow test-race test-long api bench studies lint generate notebooks refresh-notebooks dist site clean

build: ## build bin/postsel
	$(GO) build -o $(BIN) ./cmd/postsel

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-18s %s\n", $$1, $$2 }' Makefile

setup: build ## set up JupyterLab if it is missing, and register the kernel
	@$(BIN) install --jupyter || sh scripts/setup.sh classic

lab: setup ## open the notebooks in Jupyter (DIR=folder, ARGS=Jupyter's arguments)
	$(BIN) lab "$(DIR)" -- $(ARGS)

test: ## run every test, notebooks included
	@sh scripts/setup.sh test
	$(GO) mod download
	$(VENV) POSTSEL_OFFLINE=1 $(GO) test -timeout 30m ./...

test-slow: ## test the released notebooks, the wheel and the site
	@sh scripts/setup.sh test site
	$(VENV) POSTSEL_OFFLINE=1 $(GO) test -tags slow -timeout 40m -run '^Test(Released|Wheel|Site|FirstLab|SavedNotebooks)' ./internal/dev/e2e

test-race: ## run the concurrent packages under the race detector
	@sh scripts/setup.sh test race
	$(VENV) POSTSEL_OFFLINE=1 CGO_ENABLED=1 $(GO) test -race -timeout 30m $(CONCURRENT)
	POSTSEL_OFFLINE=1 CGO_ENABLED=1 $(GO) test -race -timeout 30m -run '$(CONCURRENT_TESTS)' $(WITH_CONCURRENT_TESTS)

test-long: ## run the long simulations too, which take about an hour
	@sh scripts/setup.sh test
	$(GO) mod download
	$(VENV) POSTSEL_OFFLINE=1 $(GO) test -tags long -timeout 0 ./...

studies: build ## run every simulation study at its paper's size, into build/studies
	@sh scripts/studies.sh

bench: build ## time R's packages and postsel on the same inputs
	@sh scripts/setup.sh bench
	$(VENV) $(GO) run ./internal/dev/bench

lint: bin/.golangci-lint-$(LINT_VERSION) ## run the linters and type checkers of Go, TypeScript and Python
	@sh scripts/setup.sh lint
	bin/golangci-lint run --allow-parallel-runners ./...
	GOOS=js GOARCH=wasm bin/golangci-lint run --allow-parallel-runners --tests=false $(WASM)
	$(GO) vet -tags long,slow ./...
	GOOS=js GOARCH=wasm $(GO) vet ./internal/notebook/wasm
	$(VENV) npm --prefix web run --silent check
	.venv/bin/ruff check
	.venv/bin/mypy

api: bin/.apidiff-$(APIDIFF_VERSION) ## check that the released API is intact
	@sh scripts/api.sh

# `go install module@version` ignores go.mod, so these tools' dependencies stay out of it.
bin/.golangci-lint-$(LINT_VERSION):
	GOBIN="$(CURDIR)/bin" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	@rm -f bin/.golangci-lint-*
	@touch $@

bin/.apidiff-$(APIDIFF_VERSION):
	GOBIN="$(CURDIR)/bin" $(GO) install golang.org/x/exp/cmd/apidiff@$(APIDIFF_VERSION)
	@rm -f bin/.apidiff-*
	@touch $@

generate: ## regenerate the kernel's bindings, and the manual's tables of methods and notes
	$(GO) generate ./...
	POSTSEL_WRITE_DOCS=1 $(GO) test -count 1 -run Manual ./cmd/postsel ./pkg/postsel

notebooks: build ## run the notebooks without a browser and write build/*.html (NB=name)
	@sh scripts/setup.sh notebooks
	@$(VENV) sh scripts/notebooks.sh html $(NB)

refresh-notebooks: build ## run notebooks/*.ipynb and save their outputs in place (NB=name)
	@sh scripts/setup.sh notebooks
	@$(VENV) sh scripts/notebooks.sh refresh $(NB)

dist: ## write archives and wheels for Linux, macOS and Windows to dist/ (TARGETS=os/arch)
	$(GO) run ./internal/dev/dist $(TARGETS)

site: ## write the notebooks as a web site that needs no install, to build/site (FILES=folder)
	@sh scripts/setup.sh site
	$(VENV) $(GO) run ./internal/dev/dist -site build/site -files "$(FILES)"

clean: ## remove what was built, but not the notebooks that you worked on
	rm -rf bin build dist web/build
