"""How kernels are compiled and where the machine code is kept."""

import hashlib
import logging
import re
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

from codesign.io.cache import cache_home

Function = TypeVar("Function", bound=Callable[..., Any])
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "no_cfunc_wrapper": True}
_IMPORT = re.compile(r"^from (codesign[\w.]*) import (.*)$", re.MULTILINE)


@cache
def _kernel_source(module: str) -> bytes | None:
    """The source of one of our modules, if compiled code can come from it."""
    if not module.startswith("codesign."):
        return None
    source = Path(sys.modules[module].__file__ or "").read_bytes()
    return source if module.startswith("codesign.simd") or b"@kernel" in source or b"@inline" in source else None


def compiled_in(module: str) -> set[str]:
    """The modules whose code a kernel of `module` can contain: itself, and those that it imports such code from."""
    found, waiting = set(), [module]
    while waiting:
        if (name := waiting.pop()) not in found and (source := _kernel_source(name)):
            found.add(name)
            for package, names in _IMPORT.findall(source.decode()):
                candidates = [package, *(f"{package}.{each}" for each in names.split(", "))]
                waiting += [each for each in candidates if each in sys.modules]
    return found


@cache
def _kernel_folder(module: str) -> str:
    """numba notices a change only in a kernel's own file, so the folder is named after all that it can contain."""
    sources = b"".join(name.encode() + (_kernel_source(name) or b"") for name in sorted(compiled_in(module)))
    return str(cache_home() / f"kernels-{hashlib.sha256(sources).hexdigest()[:12]}")


class _Locator(caching.UserProvidedCacheLocator):  # type: ignore[misc]
    """Finds a kernel by its source alone, and not by its path, so every checkout and install shares it."""

    @classmethod
    def from_function(cls, function: Any, file: str) -> Any:
        if not function.__module__.startswith("codesign."):
            return None
        locator = cls(function, file)
        locator._cache_path = _kernel_folder(function.__module__)
        with suppress(OSError):
            locator.ensure_cache_path()
            return locator
        return None

    def get_source_stamp(self) -> int:
        return 0


caching.CacheImpl._locator_classes.insert(0, _Locator)


def awaits_compiling(module: str) -> bool:
    """Whether a module has a cache folder that holds none of its kernels yet."""
    folder = Path(_kernel_folder(module))
    return folder.is_dir() and not any(folder.rglob("*.nbi"))


def folders_in_use() -> set[Path]:
    """The cache folders of this release's kernels."""
    package = Path(__file__).parents[1]
    modules = [
        ".".join(("codesign", *path.relative_to(package).with_suffix("").parts))
        for path in package.rglob("*.py")
        if b"\n@kernel" in path.read_bytes()
    ]
    return {Path(_kernel_folder(import_module(name).__name__)) for name in modules}


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause of first use, once."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].py_func.__module__.startswith("codesign."):
            self.announced = True
            logging.getLogger("codesign").warning(
                "Compiling the kernels that this job needs for the first time; they are cached for later runs."
            )

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def _compiled(function: Function, allocates: bool) -> Function:
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, _nrt=allocates, **_OPTIONS)(function))
    except RuntimeError:  # no writable folder anywhere: compile in every process
        return cast(Function, numba.njit(nogil=True, _nrt=allocates, **_OPTIONS)(function))


def kernel(function: Function) -> Function:
    """Compile on first call, cache outside the install (which may be read-only), and release the GIL.

    A kernel works in the arrays that it is given. So it counts no references, which would cost an atomic instruction
    for each slice, and a quarter of the Viterbi decoder's time.
    """
    return _compiled(function, allocates=False)


def kernel_that_allocates(function: Function) -> Function:
    """A `kernel` that makes arrays of its own."""
    return _compiled(function, allocates=True)


def inline(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, _nrt=False, **_OPTIONS)(function))
