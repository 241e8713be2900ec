"""A small core of each family."""

#: Its code, its role and its options.
ONE_OF_EACH = {
    "bch": ("bch:n=15,t=2", "decoder", {}),
    "chain": ("cd-circ", "encoder", {}),
    "conv": ("conv:g=7/5", "decoder", {}),
    "crc": ("crc-16/modbus", "checker", {"width": 16}),
    "cyclic": ("bluetooth-fec", "decoder", {}),
    "delays": ("delays:lines=0/2/1,inverted=1", "decoder", {}),
    "gold": ("gold:g1=0xb,g2=0xd", "encoder", {}),
    "link": ("rs:n=7,k=5 | sync:word=0xeb90", "decoder", {}),
    "placed-rs": ("placed-rs:n=7,k=3,parity_at=1", "encoder", {}),
    "scrambler": ("g3ruh", "decoder", {"width": 8}),
    "sync": ("sync:word=1110010,length=8", "decoder", {"width": 4}),
    "forney": ("forney:branches=3,delay=2", "encoder", {}),
    "goppa": ("goppa-16", "decoder", {}),
    "hamming": ("hamming-15-11", "decoder", {"pipeline": True}),
    "interleaver": ("interleaver:rows=3,columns=4", "decoder", {}),
    "ldpc": ("ldpc:base=0+1 1 2 0/2 0 -1 0,z=3,iterations=2", "decoder", {}),
    "ra": ("ra:k=4,iterations=2", "encoder", {"width": 2}),
    "linear": ("linear:g=10110/01011", "decoder", {}),
    "poly": ("poly:g=0x13", "divider", {}),
    "rm": ("rm:r=1,m=3", "decoder", {}),
    "rs": ("rs:n=15,k=11", "decoder", {}),
    "turbo": ("turbo:k=8,g=5,feedback=7,qpp=1/2,llr=3,iterations=1,window=8", "decoder", {}),
    "secded": ("secded-22-16", "decoder", {}),
    "simplex": ("simplex:m=3", "decoder", {}),
}
