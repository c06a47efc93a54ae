# Each target first sets up what it needs in .venv, so a fresh machine needs only Python 3.11+ and make.
PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmark peer-costs clean

demo: .venv/.core
	$(BIN)/qlc run examples/heat.qlc

test: lint
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/python scripts/static_checks.py

# NWQLib is left out where there is no Python 3.12.
NWQLIB := $(shell python3.12 -c 'print(".venv-nwqlib")' 2>/dev/null)

benchmark: .venv/.dev .venv-peers/.ready $(NWQLIB:%=%/.ready)
	$(BIN)/python benchmarks/compare.py --peers .venv-peers/bin/python $(NWQLIB:%=--nwqlib %/bin/python)
	$(BIN)/python benchmarks/grids.py
	$(BIN)/python benchmarks/scaling.py
	$(BIN)/python benchmarks/t_gates.py --peers .venv-peers/bin/python

# This updates benchmarks/suite/peers.csv. It needs Python 3.11 and 3.12, and is slow.
peer-costs: .venv/.dev .venv-peers/.ready .venv-nwqlib/.ready .venv-unitaria/.ready .venv-hhl/.ready
	$(BIN)/python benchmarks/peer_costs.py --write --python \
		pennylane=.venv-peers/bin/python qrisp=.venv-peers/bin/python \
		$(foreach peer,nwqlib unitaria hhl,$(peer)=.venv-$(peer)/bin/python)

clean:
	rm -rf .venv .venv-peers .venv-nwqlib .venv-unitaria .venv-hhl build dist *.egg-info

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.core: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[dev]'
	touch $@ .venv/.core

.venv-peers/.ready: benchmarks/peers/requirements.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install -q -r $<
	touch $@

.venv-nwqlib/.ready .venv-unitaria/.ready: .venv-%/.ready: benchmarks/peers/%.txt
	python3.12 -m venv $(@D)
	$(@D)/bin/python -m pip install -q -r $<
	touch $@

.venv-hhl/.ready: benchmarks/peers/hhl.txt
	python3.11 -m venv $(@D)
	$(@D)/bin/python -m pip install -q -r $<
	$(@D)/bin/python -m pip install -q --no-deps quantum-linear-solvers==0.1.1
	touch $@
