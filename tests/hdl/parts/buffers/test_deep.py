from amaranth.hdl import Module, Signal
from part_bench import responses

from fecgen.hdl import Pipeline
from fecgen.hdl.parts import memory
from fecgen.hdl.parts.buffers.deep import DeepMemory


def test_every_address_has_a_word_of_its_own(monkeypatch):
    monkeypatch.setattr(memory, "_BLOCK_BITS", 16)  # so that a small memory has several pieces
    assert len(memory.segment_depths(8, 43)) > 2
    m, address, word, writes, is_wanted = Module(), Signal(6), Signal(8), Signal(), Signal()
    pipe, deep = Pipeline(m), DeepMemory(m, "deep", 8, 43)
    deep.write(address, word, writes)
    result = deep.read(pipe, address, is_wanted=is_wanted)
    rows = [(it, 100 + it, 1, 0) for it in range(43)] + [(it, 0, 0, 1) for it in range(43)]
    found = responses(m, [address, word, writes, is_wanted], rows, [result], latency=pipe.depth)
    assert found == [[0]] * 43 + [[100 + it] for it in range(43)]
