"""Prints the instruction sets that this machine can run, but for the one in use."""

import binevo
from binevo._native import lib

for name in ("avx512", "avx2", "portable"):
    if lib.bv_supports(name.encode()) and name != binevo.instruction_set():
        print(name)
