PYTHON ?= python3
BIN := .venv/bin
PACKAGES := model formats hdl boards sim teach cli
WHEEL_TOOLS := yosys nextpnr-ice40 nextpnr-ecp5 nextpnr-himbaechel-gowin
SYSTEM_PROGRAMS := iverilog ghdl icebox_vlog chromium chromedriver ccache sta
SYSTEM_PACKAGES := iverilog ghdl fpga-icestorm fpga-icestorm-chipdb chromium chromium-driver fonts-dejavu-core ccache libosmocoding0 opensta qflow-tech-osu018

# Without these, each of thousands of subprocesses would compile fecgen again, and each Verilator build its runtime.
CACHES := PYTHONDONTWRITEBYTECODE= OBJCACHE=$$(command -v ccache)
PYTEST := $(CACHES) $(BIN)/pytest -n auto --dist worksteal

.PHONY: demo test test-all lint bench lock system tools clean

# On a Python that cocotb has no release for, Verilator does without it.
demo: .venv/installed
	$(BIN)/fecgen generate dvb decoder -o build
	$(BIN)/fecgen verify dvb decoder --verilog build/dvb_decoder.v \
	  $$($(BIN)/python -c 'import cocotb' 2>/dev/null || echo --sim verilator)
	@echo "Wrote build/dvb_decoder.v and build/dvb_decoder.json. For more: . .venv/bin/activate; fecgen --help"

test: system tools
	$(PYTEST)

# The mutation test asks ABC whether a fault that survives changes anything.
# The pages are also tested in Firefox, whose driver Debian lacks. GNU Radio is the oracle for DVB-S2.
test-all: SYSTEM_PROGRAMS += berkeley-abc firefox-esr gnuradio-config-info
test-all: SYSTEM_PACKAGES += berkeley-abc firefox-esr gnuradio
test-all: system tools
	@command -v geckodriver >/dev/null || [ -x .venv/gecko/bin/geckodriver ] || ! command -v micromamba >/dev/null || \
	  micromamba create -q -y -p $(CURDIR)/.venv/gecko -c conda-forge geckodriver
	$(PYTEST) -m ''

# mypy cannot follow the package-dir mapping, so it gets a folder of links that looks like the installed package.
lint: .venv/ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@mkdir -p build/mypy/fecgen
	@for package in $(PACKAGES); do ln -sfn ../../../$$package build/mypy/fecgen/$$package; done
	$(BIN)/mypy $(addprefix -p fecgen.,$(PACKAGES))

# One suite alone: make bench SUITES=rs
bench: tools
	$(CACHES) $(BIN)/python -m benchmarks $(SUITES)

# fecgen and what it needs to run, at the locked versions.
.venv/installed: pyproject.toml requirements.lock
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint requirements.lock --editable .
	touch $@

# Also the linters and the tests' oracles, of which bchlib needs a C compiler where it has no wheel.
.venv/ready: .venv/installed
	$(BIN)/pip install --quiet --requirement requirements.lock
	touch $@

# Tests run in parallel, so the WebAssembly tools compile themselves here, once.
tools: .venv/ready
	@for tool in $(WHEEL_TOOLS); do $(BIN)/yowasp-$$tool --version || exit; done

# Without Icarus the tests use Verilator. Without GHDL, IceStorm or Chromium they skip what needs those.
system:
	@for program in $(SYSTEM_PROGRAMS); do command -v $$program >/dev/null || missing=1; done; [ -z "$$missing" ] || { \
	  [ "$$(id -u)" = 0 ] && command -v apt-get >/dev/null && apt-get update -qq && \
	  DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $(SYSTEM_PACKAGES) >/dev/null; } || \
	  echo "Some test tools are missing. To install them: sudo apt-get install $(SYSTEM_PACKAGES)"

lock:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-header --no-annotate pyproject.toml -o requirements.lock

clean:
	rm -rf build dist .venv *.egg-info
