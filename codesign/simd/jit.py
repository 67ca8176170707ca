"""How kernels are compiled and where the machine code is kept."""

import hashlib
import logging
import os
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import event
from platformdirs import user_cache_path

Function = TypeVar("Function", bound=Callable[..., Any])


def cache_home() -> Path:
    """The user's folder for compiled kernels and the result store."""
    return Path(os.environ.get("CODESIGN_CACHE") or user_cache_path("sor-codesign"))


def _kernel_folder() -> str:
    # numba notices a change only in a kernel's own file, not in what the kernel inlines from others.
    package = Path(__file__).parents[1]
    shared = sorted(path for part in ("simd/*.py", "link/*.py", "model/input.py") for path in package.glob(part))
    digest = hashlib.sha256(b"".join(path.read_bytes() for path in shared)).hexdigest()[:12]
    return str(cache_home() / f"kernels-{digest}")


_KERNEL_FOLDER = _kernel_folder()


class _Announcer(event.Listener):  # type: ignore[misc]
    """Explains the pause of first use, once."""

    announced = False

    def on_start(self, compilation: Any) -> None:
        if not self.announced and compilation.data["dispatcher"].py_func.__module__.startswith("codesign."):
            self.announced = True
            logging.getLogger("codesign").warning("Compiling kernels for this machine; they are cached for later runs.")

    def on_end(self, compilation: Any) -> None:
        pass


event.register("numba:compile", _Announcer())


def kernel(function: Function) -> Function:
    """Compile on first call, cache outside the install (which may be read-only), and release the GIL."""
    theirs, numba.config.CACHE_DIR = numba.config.CACHE_DIR, _KERNEL_FOLDER
    try:
        return cast(Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))
    except RuntimeError:  # no writable folder anywhere: compile in every process
        return cast(Function, numba.njit(nogil=True, error_model="numpy")(function))
    finally:
        numba.config.CACHE_DIR = theirs


def inline(function: Function) -> Function:
    """A helper that is compiled into the kernels that call it."""
    return cast(Function, numba.njit(forceinline=True, error_model="numpy", _nrt=False)(function))
