"""Writes the C source of the cffi module from the public header: `python tools/binding.py FILE`."""

import sys
from pathlib import Path

from cffi import FFI

header = (Path(__file__).parents[1] / "csrc/include/binevo.h").read_text(encoding="utf-8")
declarations = header.split("/* begin declarations */")[1].split("/* end declarations */")[0]
ffi = FFI()
callbacks = """
extern "Python" {
    int binevo_poll(void *, double);
    int binevo_force(void *, double *);
    int binevo_operate(void *, int, double);
    int binevo_collide(void *, int, int);
    int binevo_heartbeat(void *);
    double binevo_lambda_ce(void *, const bv_star_summary *);
    double binevo_winds(void *, const bv_star_summary *);
    double binevo_stability(void *, const bv_star_summary *, const bv_star_summary *);
    double binevo_remnants(void *, const bv_collapse *);
    int binevo_kicks(void *, const bv_collapse *, double *);
}
"""
ffi.cdef(declarations + callbacks)
ffi.set_source("binevo._native", '#include "binevo.h"')
ffi.emit_c_code(sys.argv[1])
