import pytest
from amaranth.hdl import Fragment

from fecgen.hdl import Core, build_core
from fecgen.hdl.parts.component import TimedComponent
from fecgen.hdl.targets import PORTABLE


def test_a_component_is_built_once_and_is_portable_by_default():
    builds = []

    class Part(TimedComponent):
        def build(self, m):
            builds.append(m)
            return 3

    part = Part({})
    Fragment.get(part, None)
    assert (part.latency, len(builds), part.target) == (3, 1, PORTABLE)


def components(fragment):
    yield from (origin for origin in fragment.origins or () if isinstance(origin, TimedComponent))
    for child, *_ in fragment.subfragments:
        yield from components(child)


@pytest.mark.parametrize(
    ("code", "role"),
    [
        ("rs:n=7,k=5 | conv:g=7/5", "decoder"),
        ("product:rows=parity:k=2,columns=repetition-3", "decoder"),
        ("placed-rs:n=7,k=5,parity_at=1", "decoder"),
        ("secded-13-8", "ram"),
    ],
)
def test_a_core_passes_its_target_to_the_cores_that_it_builds(code, role):
    inner = [it for it in components(Fragment.get(build_core(code, role, target="xc7"), None)) if isinstance(it, Core)]
    assert len(set(inner)) > 1
    assert {core.target.name for core in inner} == {"xc7"}
