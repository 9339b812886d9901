"""Gives the Python package its libepic: the installed one, if pkg-config knows it, or else one that is built here."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

ROOT = Path(__file__).resolve().parent
VERSION = re.findall(r"AC_INIT\(\[epic\], \[(.*?)\]", (ROOT / "configure.ac").read_text())[0]


def installed_folder() -> str | None:
    if not shutil.which("pkg-config"):
        return None
    query = ["pkg-config", "--variable=libdir", f"epic >= {VERSION}"]
    return subprocess.run(query, capture_output=True, text=True, check=False).stdout.strip() or None


def build_library(folder: Path) -> None:
    """In a copy, so that the checkout's own build is left alone."""
    with tempfile.TemporaryDirectory() as scratch:
        source, prefix = Path(scratch, "source"), Path(scratch, "prefix")
        shutil.copytree(ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "build-*", "autom4te.cache"))
        make = ["make", "-s", f"-j{os.cpu_count()}"]
        for command in (
            ["autoreconf", "--install", "--force"],
            ["./configure", "--quiet", f"--prefix={prefix}", "--without-mpi", "--without-sbml"],
            [*make, "lang/parser.c"],
            [*make, "install-libLTLIBRARIES", "install-pkglibLTLIBRARIES"],
        ):
            if command[0] != "./configure" and not shutil.which(command[0]):
                raise SystemExit(f"building libepic needs `{command[0]}`; ./bootstrap installs all that it needs")
            if subprocess.run(command, cwd=source, check=False).returncode:
                raise SystemExit("libepic did not build; ./bootstrap installs all that it needs")
        (folder / "epic").mkdir(parents=True)
        for name in ("libepic.so.0", "epic/epic-jit.so"):
            shutil.copy(prefix / "lib" / name, folder / name)


class BuildWithLibrary(build_py):  # type: ignore[misc]
    def run(self) -> None:
        package = Path(self.build_lib, "epic")
        shutil.rmtree(package, ignore_errors=True)
        super().run()
        if folder := installed_folder():
            (package / "library-folder").write_text(folder)
        else:
            build_library(package / "lib")


class ForThisPlatform(Distribution):  # type: ignore[misc]
    def has_ext_modules(self) -> bool:
        return True


setup(
    version=VERSION,
    cmdclass={"build_py": BuildWithLibrary},
    distclass=ForThisPlatform,
    options={"build": {"build_base": "build-python"}},
)
