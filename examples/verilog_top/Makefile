# Generates two cores, links them with top.v, and simulates the result with Icarus.
FECGEN ?= fecgen
CODE := rs:n=32,k=24

run: build/bench
	vvp -n $<

build/bench: top_tb.v top.v build/link_encoder.v build/link_decoder.v
	iverilog -o $@ $^

build/link_%.v: Makefile
	$(FECGEN) generate $(CODE) $* --name link_$* -o build

.PHONY: run
