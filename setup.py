"""Builds the C core, with its kernels once per instruction set, into the cffi extension."""

import os
import platform
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext

# Nothing reads errno, and no flag here lets the compiler reorder a sum.
FLAGS = ["-std=c11", "-O3", "-g0", "-fno-math-errno", "-ffp-contract=fast", "-fvisibility=hidden"]
# Pairing scalar loads after scalar stores stalls the processor; the kernels have their own vectors.
FLAGS += ["-fno-tree-slp-vectorize"]
INSTRUCTION_SETS = {"portable": []}
if platform.machine().lower() in ("x86_64", "amd64"):
    INSTRUCTION_SETS["avx2"] = ["-mavx2", "-mfma"]
    INSTRUCTION_SETS["avx512"] = ["-mavx512f", "-mavx512dq", "-mavx512vl", "-mfma"]


def files(*patterns):
    return sorted(str(path) for pattern in patterns for path in Path("csrc").glob(pattern))


KERNELS = files("effects/**/*.c", "drivers/**/*.c", "run/*.c")


class BuildCore(build_ext):
    def build_extension(self, ext):
        temp = Path(self.build_temp)
        kernels = KERNELS
        jobs = [(source, "core", []) for source in ext.sources] + [
            (source, name, [f"-DBV_TARGET={name}", *flags])
            for name, flags in INSTRUCTION_SETS.items()
            for source in kernels
        ]

        def compile_one(job):
            source, folder, flags = job
            return self.compiler.compile(
                [source], str(temp / folder), None, ext.include_dirs, extra_postargs=FLAGS + flags
            )[0]

        with ThreadPoolExecutor(os.cpu_count()) as pool:
            ext.extra_objects = list(pool.map(compile_one, jobs))
        self.spawn([sys.executable, "tools/binding.py", str(temp / "binding.c")])
        sources, ext.sources, self.force = ext.sources, [str(temp / "binding.c")], True
        super().build_extension(ext)
        ext.sources = sources


setup(
    ext_modules=[
        Extension(
            "binevo._native",
            sources=files(
                "numerics/*.c", "core/*.c", "stars/**/*.c", "recipes/*.c", "api/*.c", "lives/*.c"
            ),
            depends=files("**/*.h", "**/*.def") + KERNELS,
            include_dirs=["csrc", "csrc/include"],
            libraries=["m"],
        )
    ],
    cmdclass={"build_ext": BuildCore},
)
