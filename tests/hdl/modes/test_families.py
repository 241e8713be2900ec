"""Every family's cores with modes do what the single codes do."""

import pytest

from fecgen.hdl import build_core
from support import check, slow

QC = "ldpc:base=0 1 2 0/2 0 -1 0"
NR = "nr-ldpc:bg=1..2,z=2..13,layers=4..46,filler=0..300"
TURBO = "turbo:feedback=7,tail=ccsds,llr=3,window=8"
RATES = "g=5,puncture={1/1/1,11/10/01}"
CRCS = "{crc-16,crc-32,crc-5/usb,crc-7/mmc}"

CORES = [
    (f"{QC},z={{3,4,6}},iterations=2", "decoder", {"parallel": 3}),
    (f"{QC},z={{3,4,6}}", "encoder", {"parallel": 3}),
    slow(f"{QC},z=3,iterations=1..3", "decoder", {}),
    slow(f"{QC},z=3,llr=1,iterations={{1,4}}", "decoder", {"width": 3}),
    slow("ldpc:base=0+1 1 2 0/2 0 -1 0,z={3,5,12},iterations=1..3", "decoder", {"parallel": 5, "width": 2}),
    slow(f"{QC},z=8,shorten={{15,13-15}},puncture={{0,29-31}}", "decoder", {"parallel": 2, "width": 8}),
    slow(f"{QC},z=8,shorten={{15,13-15}},puncture={{0,29-31}}", "encoder", {"parallel": 1, "width": 8}),
    slow(f"{NR},iterations=1..3", "decoder", {"parallel": 6, "width": 4}),
    slow(NR, "encoder", {"parallel": 6, "width": 4}),
    slow("wimax-{1/2,2/3a,3/4b}:n=576..768", "encoder", {"width": 4}),
    slow("ccsds-tc-{128,256}", "encoder", {}),
    slow("ccsds-ar4ja-{1/2,2/3,4/5}:k={1024,4096}", "encoder", {"width": 8}),
    slow("ccsds-ar4ja-{1/2,4/5}:iterations=5", "decoder", {"parallel": 16, "width": 2}),
    slow("dvb-s2-ldpc-short-{1/4,8/9}", "encoder", {"width": 4}),
    slow("dvb-s2-ldpc-short-{1/2,8/9}:iterations=3", "decoder", {"parallel": 20, "width": 2}),
    slow("{ft8,gps-l1c-548}:iterations=3", "decoder", {}),
    slow(f"{TURBO},k={{16,32}},qpp=1/4,{RATES},iterations=1..2", "decoder", {}),
    (f"{TURBO},k={{16,32}},qpp=1/4,{RATES}", "encoder", {}),
    slow(f"{TURBO},k=12,seed=1,g={{5,5/6}},iterations=2", "decoder", {"width": 2}),
    slow("lte-turbo:k=40..64,crc=crc-8/lte,iterations=1..2", "decoder", {"width": 3}),
    slow("lte-turbo:k=40..512", "encoder", {"width": 3}),
    slow("umts-turbo:k=40,iterations=1..3", "decoder", {}),
    slow("ccsds-turbo:k={1784,3568},rate={1/2,1/3,1/4,1/6}", "encoder", {"width": 2}),
    slow("ccsds-turbo:k={1784,3568},rate={1/2,1/3,1/4,1/6},iterations=2", "decoder", {}),
    ("bch:k=8..40,t={1,3},m=6", "decoder", {"width": 4}),
    ("bch:k=8..40,t={1,3},m=6", "encoder", {"width": 4}),
    slow("bch:n=63,t=1..5", "decoder", {"output": "codeword", "width": 5}),
    slow("bch:n=100..255,t={2,4},m=8", "decoder", {"pipeline": True}),
    slow("bch:n=63,t=1..5", "encoder", {"width": 5}),
    slow("bch:k=512,t={4,8}", "decoder", {"width": 8, "target": "ecp5"}),
    slow("dvb-s2-short-{1/4,1/2,8/9}", "encoder", {"width": 8}),
    ("rs:n=5..15,k=3..13,m=4", "decoder", {}),
    ("rs:n=5..15,k=3..13,m=4", "encoder", {}),
    slow("rs:n=128..255,t={1,4,8}", "decoder", {"target": "ecp5"}),
    slow("rs:n=6..15,t=2,m=4", "decoder", {"erasures": True, "output": "codeword"}),
    slow("{dvb,g709}", "encoder", {}),
    ("conv:g=7/5,soft=2,rate={1/2,2/3,7/8}", "decoder", {}),
    ("conv:g=7/5,rate={1/2,2/3,7/8}", "encoder", {}),
    slow("conv:g=7/5,terminated=false,llr=3,invert={0,1},traceback={16,64}", "decoder", {}),
    slow("conv:g=5,feedback=7,puncture={1/1,11/10}", "decoder", {}),
    slow("conv:g=13/15/17,puncture={1/1/1,11/10/01}", "encoder", {}),
    slow("ccsds-conv:soft=3,rate={1/2,3/4}", "decoder", {"target": "ecp5"}),
    (CRCS, "encoder", {"width": 32}),
    (CRCS, "checker", {"width": 32}),
    slow(CRCS, "encoder", {}),
    slow(CRCS, "checker", {"width": 3}),
    slow("crc:width=12,poly=0..0x1fff,init=0..0xfff,xorout=0..0xfff,refin={false,true}", "checker", {}),
    slow("crc:width=12,poly=0..0x1fff,init=0..0xfff,xorout=0..0xfff,refout=true", "encoder", {"width": 16}),
    slow("crc-{16,32}", "encoder", {"width": 16, "big_endian": True}),
    ("wifi-scrambler:seed=0..200", "encoder", {"width": 8}),
    slow("scrambler:g={0xb,0x25,0x13},form={fibonacci,galois,history}", "decoder", {"width": 3}),
    slow("scrambler:g={0xb,0x25},form=self-sync,seed=0..31", "encoder", {"width": 8}),
    slow("scrambler:g={0xb,0x25},form=self-sync,seed=0..31", "decoder", {"width": 4}),
    slow("gold:g1=0x25,g2=0x3d,seed2=1..31,delay={0,100}", "encoder", {"width": 2}),
    ("interleaver:rows=2..5,columns=2..7", "decoder", {}),
    slow("interleaver:rows=8,columns={2,3,16},m=1", "encoder", {}),
    ("forney:branches={2,3},delay=1..3", "encoder", {}),
    slow("forney:branches={2,3},delay=1..3", "decoder", {}),
    slow("dsl-interleaver:length={5,6},depth=2..8", "decoder", {}),
]


@pytest.mark.sampled
@pytest.mark.parametrize(("code", "role", "options"), CORES, ids=str)
def test_each_block_is_that_of_its_single_code(code, role, options, tmp_path, request):
    is_slow = request.node.get_closest_marker("slow")
    check(build_core(code, role, **options), tmp_path, blocks=None if is_slow else 12, compiled=bool(is_slow))
