"""Builds the Cython kernels.

UCFAST_CHECKED=1 adds bounds checks and the address and undefined-behaviour sanitizers. UCFAST_CFLAGS is passed to the
compiler after all other flags.
"""

import gc
import multiprocessing
import os
import sys
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

gc.disable()  # A third of Cython's time would go to looking for garbage in its syntax trees.
checked = os.environ.get("UCFAST_CHECKED") == "1"
sanitizers = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if checked else []
#: -O3 makes the group recursion and its dispatch up to 1.5 times as fast. Elsewhere it only makes the build slower.
UNROLLED = ("ucfast", "recursion", "dispatch")


def options(folder: str) -> dict[str, list[str]]:
    """No -march or -ffast-math: vector code is chosen at run time, and results must be equal on every CPU."""
    flags = ["-O3" if folder in UNROLLED else "-O2", "-ftree-vectorize", "-g0", "-ffp-contract=off", "-fno-math-errno"]
    if sys.platform == "win32":
        flags = ["/O2", "/fp:precise"]
    if checked:
        flags += ["-O1", "-g", "-fno-wrapv", "-fno-omit-frame-pointer"]
    extra = os.environ.get("UCFAST_CFLAGS", "").split()
    return {"extra_compile_args": flags + sanitizers + extra, "extra_link_args": sanitizers}


extensions = [
    Extension(
        ".".join(source.with_suffix("").parts),
        [source.as_posix()],
        depends=[header.as_posix() for header in source.parent.glob("*.h")],
        include_dirs=[source.parent.as_posix()],
        **options(source.parent.name),
    )
    # The largest come first, so that no core is left waiting for one at the end.
    for source in sorted(Path("ucfast").rglob("*.pyx"), key=lambda source: (-source.stat().st_size, source))
]
# Cython's support for memoryviews is most of a kernel's C code, so it is built once, for all of them. Cython also
# enters that module in sys.modules without its package, so its last name must not be one that a user might have.
SHARED = "ucfast.kernels._ucfast_cython"
extensions.insert(0, Extension(SHARED, [SHARED.replace(".", "/") + ".c"], **options("kernels")))

setup(
    ext_modules=cythonize(
        extensions,
        build_dir="build/checked" if checked else "build/fast",
        # A process that is not forked would run this file again.
        nthreads=os.cpu_count() if multiprocessing.get_start_method() == "fork" else 0,
        shared_utility_qualified_name=SHARED,
        compiler_directives={
            "language_level": 3,
            "boundscheck": checked,
            "initializedcheck": checked,
            "wraparound": False,
            "cdivision": True,
            "auto_pickle": False,
        },
    ),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
