export PATH := $(CURDIR)/node_modules/.bin:$(PATH):/usr/sbin:/sbin
.DEFAULT_GOAL := help
.NOTPARALLEL:
.PHONY: help build generate lint types unit test tools demo demo-cluster guides bench soak model chaos flux lab-up lab-down

BIN := node_modules/.bin
INSTALL := scripts/install-tools.sh
DEPENDENCIES := node_modules/.package-lock.json

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-13s %s\n", $$1, $$2 }' Makefile

$(DEPENDENCIES): package-lock.json
	npm install --ignore-scripts --no-audit --no-fund
	@touch $@

build: $(DEPENDENCIES) ## Bundle the command line and the library into dist/
	npm run --silent build

generate: $(DEPENDENCIES) ## Write the CRDs, schemas, field reference and plain manifest
	$(BIN)/tsx scripts/generate.ts

lint: $(DEPENDENCIES) ## Check format and style
	$(BIN)/biome check --error-on-warnings

types: $(DEPENDENCIES) ## Check types
	$(BIN)/tsc

unit: $(DEPENDENCIES) ## Run the tests that need no lab
	$(BIN)/vitest run --project unit

test: $(DEPENDENCIES) ## Install what is missing, then run lint, types and every test
	@scripts/test.sh

tools: ## Install all that the lab needs
	$(INSTALL) engine services cluster clients

# On a new machine, the engine installs while npm works.
demo: ## Deploy the examples to a Docker engine, break them, and watch them recover
	@{ docker version >/dev/null 2>&1 || $(INSTALL) engine; } & \
	  $(MAKE) --silent $(DEPENDENCIES); status=$$?; wait; exit $$status
	@$(BIN)/tsx test/demo/main.ts directory

demo-cluster: $(DEPENDENCIES) ## The same with kubectl, a real API server and three SSH hosts
	@$(INSTALL) engine cluster
	@$(BIN)/tsx test/demo/main.ts cluster

guides: $(DEPENDENCIES) tools ## Run the guides, and write their real output into the pages
	REFRESH_GUIDES=1 $(BIN)/vitest run test/guides $(ARGS)

bench: $(DEPENDENCIES) tools ## Time Longshore beside Docker Compose
	$(BIN)/tsx test/bench/main.ts $(ARGS)

soak: $(DEPENDENCIES) tools ## Churn a simulated fleet for 30 minutes, and check that nothing grows
	$(BIN)/tsx test/bench/soak.ts $(ARGS)

model: $(DEPENDENCIES) ## Play 2,000 random histories on simulated engines
	$(BIN)/tsx test/model/main.ts $(ARGS)

# ARGS choose among the kills, and then no history is played.
chaos: $(DEPENDENCIES) tools $(if $(ARGS),,model) ## The same, then kill the operator at every call that changes something
	$(BIN)/tsx test/chaos/main.ts $(ARGS)

flux: $(DEPENDENCIES) ## Have Flux's own controller apply examples/gitops (its first build takes minutes)
	@$(INSTALL) engine cluster clients flux
	$(BIN)/vitest run --config test/flux/vitest.config.ts

lab-up: $(DEPENDENCIES) ## Keep the lab running between test runs
	@$(INSTALL) engine
	@$(BIN)/tsx test/lab/main.ts up

lab-down: $(DEPENDENCIES) ## Let the lab go down
	@$(BIN)/tsx test/lab/main.ts down
