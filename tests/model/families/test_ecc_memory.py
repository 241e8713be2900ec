from fecgen.model import Secded
from fecgen.model.families.ecc_memory import Access, EccMemory

READ, SCRUB = Access(1, read=True), Access()


def memory_with(inject):
    memory = EccMemory(Secded(k=16), depth=2, counter_bits=2)
    memory.access(Access(0, write=True))
    memory.access(Access(1, write=True, data=0x1234, inject=inject))
    return memory


def test_a_write_of_one_byte_repairs_the_other():
    memory = memory_with(inject=1)
    written = memory.access(Access(1, write=True, data=0xABCD, keep=0b10))
    assert (written.data, written.corrected, written.error_address) == (0xAB34, True, 1)
    assert not memory.access(READ).corrected


def test_the_scrubber_repairs_a_word_before_a_second_error_comes():
    memory = memory_with(inject=1)
    assert [memory.access(SCRUB).corrected for _ in range(4)] == [False, True, False, False]
    memory.words[1] ^= 1 << 13
    assert memory.access(READ).data == 0x1234


def test_a_failed_word_stays_bad_until_all_of_it_is_written():
    memory = memory_with(inject=2)
    memory.access(Access(1, write=True, keep=0b01))
    assert [memory.access(READ).failures for _ in range(3)] == [2, 3, 3]
    memory.access(Access(1, write=True, clear=True))
    assert (memory.access(READ).failed, memory.failures) == (False, 0)
