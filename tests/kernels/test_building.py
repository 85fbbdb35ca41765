"""What the build does with compilers other than the usual one."""

import shutil
import subprocess
import sys

import pytest

from sketchycgal_cli import kernels
from tests.cli.processes import ROOT

KERNELS = ROOT / "sketchycgal_cli/kernels/compiled"
pytestmark = pytest.mark.skipif(not shutil.which("gcc"), reason="needs GCC")

CONVERSIONS = r"""
#include <stdio.h>
#include <math.h>
#include <stdint.h>
#include <string.h>
#undef __GNUC__
#define __GNUC__ 8
#define __builtin_convertvector unknown_to_gcc_8
#include "sliced.h"

int main(void) {
    four_words words = {1, 70000, 3, 65535};
    four_halves halves = CONVERT_FOUR(words, four_halves);
    four_doubles doubles = CONVERT_FOUR(((four_floats){0.5, -2, 0, 7}), four_doubles);
    for (int k = 0; k < 4; k++) printf("%d %g ", halves[k], doubles[k]);
}
"""


@pytest.mark.slow
def test_the_sparse_kernel_needs_nothing_that_gcc_8_lacks(tmp_path):
    flags = ["-Werror=implicit-function-declaration", f"-I{KERNELS}", "-o", tmp_path / "program"]
    subprocess.run(["gcc", *flags, "-xc", "-", "-lm"], input=CONVERSIONS.encode(), check=True)
    assert subprocess.check_output(tmp_path / "program") == b"1 0.5 4464 -2 3 0 65535 7 "


@pytest.mark.slow
def test_a_kernel_that_does_not_build_is_named_with_the_compilers_words(tmp_path, monkeypatch):
    pytest.importorskip("Cython")
    folder = tmp_path / KERNELS.relative_to(ROOT)
    folder.mkdir(parents=True)
    (folder / "lame.h").write_text("#error this compiler is too old\n")
    (folder / "lame.pyx").write_text('cdef extern from "lame.h":\n    pass\n')
    shutil.copy(ROOT / "setup.py", tmp_path)
    monkeypatch.setenv("CC", "gcc -fsyntax-only")
    monkeypatch.setenv("LDSHARED", "true")
    command = [sys.executable, "setup.py", "build_ext", "--build-lib", "."]
    subprocess.run(command, cwd=tmp_path, capture_output=True, check=True)

    monkeypatch.delenv(kernels.BACKEND_VARIABLE, raising=False)
    monkeypatch.setattr(kernels, "_FAILURES", folder / "build-failures.txt")
    monkeypatch.setattr(kernels, "_built", lambda: False)
    warning = kernels.fallback_warning()
    assert "the kernel lame failed to build" in warning
    assert "lame.h:1:2: error: #error this compiler is too old" in warning
