# The Spin model of the slab protocol. See docs/testing.md.

.PHONY: model check-model
model: ## search the Spin model of the slab protocol, large cases too
	python3 -B tests/model/run.py --long

check-all: check-model
check-model:
	$(call say,SPIN,tests/model)
	python3 -B tests/model/run.py
