import pytest
from small_cores import ONE_OF_EACH

from fecgen.hdl import build_core
from fecgen.hdl.hardening.supervisor import Supervisor
from fecgen.hdl.stream_cores import StreamCore
from fecgen.model import InputError
from fecgen.sim import measure_upsets
from support import check, slow
from timeline import Timeline


def restarts(line, clocks):
    return [clock for clock, _ in line.run(clocks, collect=line.unit.restart, where=line.unit.restart)]


def given(**levels):
    line = Timeline(Supervisor(2, quiet=5, busy=20))
    for name, value in levels.items():
        line.give(0, getattr(line.unit, name), value)
    return line


def test_it_closes_after_its_blocks_and_resets_once_the_core_is_quiet():
    line = given(i_valid=1, i_last=1, core_ready=1, o_valid=1, o_ready=1, o_last=1)
    line.give(6, line.unit.o_valid, 0)
    for clock in range(15):
        line.expect(clock, line.unit.is_open, not 2 <= clock < 14)
    assert restarts(line, 16) == [13]


def test_a_stalled_output_or_an_idle_input_is_no_hang():
    assert restarts(given(i_valid=1, o_valid=1), 60) == restarts(given(o_ready=1), 60) == []


def test_a_core_that_sends_without_end_is_reset_and_its_next_block_is_flagged():
    line = given(i_valid=1, o_valid=1, o_ready=1)
    line.expect(23, line.unit.is_cut_off, 0)
    line.expect(24, line.unit.is_cut_off, 1)
    line.pulse(25, line.unit.o_last)
    line.expect(26, line.unit.is_cut_off, 0)
    assert restarts(line, 30) == [23]


def test_the_rest_of_the_block_in_which_a_core_hangs_is_discarded():
    line = given(i_valid=1, core_ready=1)
    line.give(1, line.unit.core_ready, 0)
    line.pulse(12, line.unit.i_last)
    for clock in range(15):
        line.expect(clock, line.unit.discards, 10 <= clock <= 12)
    assert restarts(line, 15) == [9]


MORE = {
    "modes": ("bch:k=3..7,t={1,2},m=4", "decoder", {}),
    "tail-biting": ("conv:g=13/14,tail_biting=true,traceback=16", "decoder", {"longest": 40}),
    "padded": ("rs:n=15,k=11", "decoder", {"width": 8, "pad": True}),
    "sync-encoder": ("sync:word=1110010,length=300", "encoder", {}),
    "link-encoder": ("rs:n=7,k=5 | forney:branches=2,delay=9,m=3 | conv:g=7/5", "encoder", {}),
    "rows": ("hamming-15-11", "decoder", {"width": 1}),
}


def stream_cores():
    for name, (code, role, options) in (ONE_OF_EACH | MORE).items():
        if name not in ("hamming", "secded", "linear", "rm", "simplex"):
            yield (pytest.param if name == "bch" else slow)(code, role, options, id=name)


@pytest.mark.parametrize(("code", "role", "options"), list(stream_cores()))
def test_its_resets_change_no_result_and_end_every_fault(code, role, options, tmp_path):
    core = build_core(code, role, recover=2, **options)
    assert isinstance(core, StreamCore)
    check(core, tmp_path, blocks=12, compiled=core.latency > 200)
    report = measure_upsets(core, 100 if core.latency > 1000 else 400)
    assert report.counts["lasting"] == report.counts["hang"] == 0 < report.counts["no_effect"]


@pytest.mark.parametrize(
    ("code", "options", "cause"),
    [
        ("secded-22-16", {"recover": 4, "pipeline": True}, "blocks of a stream"),
        ("lte-sch:a=16,g=96", {"recover": 4, "harq": 2}, "would make this decoder forget"),
        ("dvb", {"recover": -1}, "--recover=-1"),
        ("dvb", {"recover": True}, "a number of blocks"),
    ],
)
def test_refusals(code, options, cause):
    with pytest.raises(InputError, match=cause):
        build_core(code, "decoder", **options)


def test_the_header_asks_for_tlast():
    [tlast] = (it for it in build_core("bch:n=15,t=2", "decoder", recover=4).ports() if it.name == "s_axis_tlast")
    assert "tied low" not in tlast.description and "recovery needs it" in tlast.description
