# Go is all that these targets need: scripts/setup.sh gets the rest.
# `make help` lists them.

GO ?= go
BIN := bin/postsel
LINT_VERSION := v2.15.0

# `make lab` works on copies in this folder, so the committed notebooks stay as they are.
DIR = postsel-notebooks
# More arguments for Jupyter, as in `make lab ARGS=--port=9999`.
ARGS =
# One notebook's name, as in `make notebooks NB=quickstart`. Empty means all.
NB =
# The systems that `make dist` builds for, as in TARGETS=linux/arm64. Empty means all.
TARGETS =

# setup.sh puts Jupyter in .venv when the system cannot supply it.
export PATH := $(PATH):$(CURDIR)/.venv/bin

ifneq ($(wildcard ../shared/data/.),)
export POSTSEL_DATA ?= $(abspath ../shared/data)
endif

.PHONY: build help setup lab test test-long bench studies lint generate notebooks refresh-notebooks dist clean

build: ## build bin/postsel
	$(GO) build -o $(BIN) ./cmd/postsel

help: ## list the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "make %-18s %s\n", $$1, $$2 }' Makefile

setup: ## install Jupyter if it is missing
	@sh scripts/setup.sh lab

lab: setup build ## open the notebooks in Jupyter (DIR=folder, ARGS=Jupyter's arguments)
	$(BIN) lab "$(DIR)" -- $(ARGS)

test: ## run every test, notebooks included
	@sh scripts/setup.sh test
	$(GO) mod download
	POSTSEL_OFFLINE=1 $(GO) test ./...

test-long: ## run the long simulations too, which take about an hour
	@sh scripts/setup.sh test
	$(GO) mod download
	POSTSEL_OFFLINE=1 $(GO) test -tags long -timeout 0 ./...

studies: build ## run every simulation study at its paper's size, into build/studies
	@sh scripts/studies.sh

bench: setup build ## time R's packages and postsel on the same inputs
	@sh scripts/setup.sh bench
	$(GO) run ./internal/dev/bench

lint: bin/.golangci-lint-$(LINT_VERSION) ## run golangci-lint
	bin/golangci-lint run --allow-parallel-runners ./...

# `go install module@version` ignores go.mod, so the linter's dependencies stay out of it.
bin/.golangci-lint-$(LINT_VERSION):
	GOBIN="$(CURDIR)/bin" $(GO) install github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$(LINT_VERSION)
	@rm -f bin/.golangci-lint-*
	@touch $@

generate: ## regenerate the kernel's bindings after a change to the API
	$(GO) generate ./...

notebooks: build ## run the notebooks without a browser and write build/*.html (NB=name)
	@sh scripts/setup.sh notebooks
	@sh scripts/notebooks.sh html $(NB)

refresh-notebooks: build ## run notebooks/*.ipynb and save their outputs in place (NB=name)
	@sh scripts/setup.sh notebooks
	@sh scripts/notebooks.sh refresh $(NB)

dist: ## write archives for Linux, macOS and Windows to dist/ (TARGETS=os/arch)
	$(GO) run ./internal/dev/dist $(TARGETS)

clean: ## remove what was built, but not the notebooks that you worked on
	rm -rf bin build dist
