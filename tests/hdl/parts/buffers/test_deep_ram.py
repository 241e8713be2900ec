from fecgen.hdl.parts.buffers import deep_ram
from fecgen.hdl.parts.buffers.deep_ram import DeepRam
from timeline import Timeline


def test_every_address_has_a_word_of_its_own(monkeypatch):
    monkeypatch.setattr(deep_ram, "segment_depths", lambda width, depth: [32, 8, 3])
    ram = DeepRam(8, 43)
    line = Timeline(ram)
    for address in range(43):
        line.pulse(address, ram.write, {"enable": 1, "address": address, "data": 100 + address})
        line.expect(address + ram.latency, ram.read_data, 0)
        line.pulse(50 + address, ram.read_enable)
        line.give(50 + address, ram.read_address, address)
        line.expect(50 + address + ram.latency, ram.read_data, 100 + address)
    line.run()


def test_a_word_can_be_read_after_the_write_latency():
    ram = DeepRam(8, 43)
    line = Timeline(ram)
    line.pulse(0, ram.write, {"enable": 1, "address": 0, "data": 7})
    line.give(0, ram.read_enable, 1)
    line.expect(ram.WRITE_LATENCY - 1 + ram.latency, ram.read_data, 0)
    line.expect(ram.WRITE_LATENCY + ram.latency, ram.read_data, 7)
    line.run()
