"""Build the compiled kernels. Without a compiler the install goes on, and the twins run."""

import os
import subprocess
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.build_ext import build_ext
from setuptools.errors import CCompilerError, ExecError, PlatformError

KERNELS = Path("sketchycgal_cli/kernels/compiled")
# Cython's own support code, which would else be compiled into every kernel.
SHARED = ".".join((*KERNELS.parts, "_cython"))
BUILD_ERRORS = (CCompilerError, ExecError, PlatformError)
OPENMP_PROBE = "#include <omp.h>\nint main(void) { return omp_get_max_threads() < 1; }\n"


class BuildKernels(build_ext):
    """Optimize for a generic CPU, with OpenMP where the compiler has it."""

    def run(self) -> None:
        self.failures: dict[str, str] = {}
        super().run()
        # The program reads this, as pip shows nothing of a build that it takes for a success.
        report = Path(self.get_ext_fullpath(SHARED)).with_name("build-failures.txt")
        report.parent.mkdir(parents=True, exist_ok=True)
        report.write_text("".join(f"{name}: {cause}\n" for name, cause in self.failures.items()))

    def build_extensions(self) -> None:
        self.parallel = os.cpu_count()
        if self.compiler.compiler_type == "unix":
            # The second needs no library, and still lets the compiler vectorize the marked sums.
            openmp = ["-fopenmp" if self.has_openmp() else "-fopenmp-simd"]
            for extension in self.extensions:
                extension.extra_compile_args = ["-O3", "-g0", "-fno-math-errno", *openmp]
                extension.extra_link_args = openmp
        super().build_extensions()

    def build_extension(self, extension: Extension) -> None:
        try:
            super().build_extension(extension)
        except BUILD_ERRORS as error:
            cause = self.first_error(extension) or str(error)
            self.failures[extension.name.rpartition(".")[2]] = " ".join(cause.split())
            raise

    def first_error(self, extension: Extension) -> str | None:
        """Ask the compiler again, since setuptools keeps none of what it says."""
        folders = [f"-I{each}" for each in (*extension.include_dirs, *self.compiler.include_dirs)]
        # To an old compiler an unknown function is only a warning, but it causes what follows.
        flags = ["-fsyntax-only", "-Werror=implicit-function-declaration", *folders]
        command = [*self.compiler.compiler_so, *flags, *extension.sources]
        try:
            said = subprocess.run(command, capture_output=True, text=True, errors="replace").stderr
        except OSError:
            return f"there is no C compiler named {command[0]}"
        return next((line for line in said.splitlines() if "error" in line), None)

    def has_openmp(self) -> bool:
        with tempfile.TemporaryDirectory() as folder:
            source = Path(folder, "probe.c")
            source.write_text(OPENMP_PROBE)
            flag = ["-fopenmp"]
            try:
                objects = self.compiler.compile([str(source)], folder, extra_postargs=flag)
                self.compiler.link_executable(objects, "probe", folder, extra_postargs=flag)
            except BUILD_ERRORS:
                return False
        return True


extensions = cythonize(
    [
        Extension(
            ".".join(source.with_suffix("").parts),
            [str(source)],
            include_dirs=[str(KERNELS)],
            depends=[str(header) for header in sorted(KERNELS.glob("*.h"))],
        )
        # The longest come first, so that no core is left alone with one at the end.
        for source in sorted(KERNELS.glob("*.pyx"), key=lambda each: -each.stat().st_size)
    ]
    + [Extension(SHARED, [])],
    build_dir="build",
    shared_utility_qualified_name=SHARED,
)
for extension in extensions:
    extension.optional = True

setup(
    ext_modules=extensions,
    cmdclass={"build_ext": BuildKernels},
)
