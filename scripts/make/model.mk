# The Spin model of the slab protocol. See docs/testing.md.

.PHONY: model check-model
model: ## part: check the model of how threads share slabs, with Spin
	python3 -B tests/model/run.py --long

check-all: check-model
check-model:
	$(call say,SPIN,tests/model)
	python3 -B tests/model/run.py
