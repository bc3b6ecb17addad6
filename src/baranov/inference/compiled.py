"""JAX as every model uses it: in 64 bits, on one CPU thread, and preparing each program once.

A project keeps the machine code itself. JAX's own cache would save neither the tracing nor the
imports before it, and does not mend an entry that a crash has cut short.
"""

import hashlib
import logging
import os
import pickle
import platform
import re
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import jax
import numpy as np
from jax.experimental.serialize_executable import deserialize_and_load, serialize

_PACKAGE = Path(__file__).resolve().parents[1]
_TRACED_CODE = ("inference", "models", "population")
_LIBRARIES = ("jax", "jaxlib", "numpyro")
# Makes a loop over small arrays one kernel, which is three times quicker than its parts.
_WHOLE_LOOPS = "--xla_backend_extra_options=xla_cpu_small_while_loop_byte_threshold=10000000"

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", "cpu")
# One thread adds numbers in one order, so that results do not depend on the machine's cores.
os.environ["PJRT_NPROC"] = "1"
_OTHER_FLAGS = os.environ.get("XLA_FLAGS", "").replace(_WHOLE_LOOPS, "").strip()
os.environ["XLA_FLAGS"] = f"{_WHOLE_LOOPS} {_OTHER_FLAGS}".strip()
jax.config.update("jax_enable_compilation_cache", False)
_FOLDER = os.environ.get("JAX_COMPILATION_CACHE_DIR")
if not _FOLDER and Path(".baranov").is_dir():
    _FOLDER = str(Path(".baranov/compiled").resolve())
_LOG = logging.getLogger(__name__)


def _processor() -> str:
    """The nodes of a cluster may differ, and code for one can crash another."""
    with suppress(OSError):
        about = Path("/proc/cpuinfo").read_text(encoding="utf-8").partition("\n\n")[0]
        if found := re.findall(r"^(?:flags|Features|model name|CPU part)\s*:.*", about, re.M):
            return " ".join(found)
    return platform.node()


@cache
def _code_digest() -> bytes:
    files = sorted(file for folder in _TRACED_CODE for file in (_PACKAGE / folder).rglob("*.py"))
    machine = [platform.machine(), _processor(), platform.python_version(), os.environ["XLA_FLAGS"]]
    about = " ".join([*map(metadata.version, _LIBRARIES), *machine]).encode()
    return hashlib.sha256(b"".join([about, *(file.read_bytes() for file in files)])).digest()


def _stored(name: str, compile_anew: Callable[[], Any]) -> Any:
    """A damaged file counts as absent, and one that cannot be written is done without."""
    if not _FOLDER:
        return compile_anew()
    path = Path(_FOLDER, hashlib.sha256(_code_digest() + name.encode()).hexdigest())
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            with suppress(OSError):
                os.utime(path)  # The cache's limit removes what has lain unused the longest.
            return deserialize_and_load(*pickle.loads(content[32:]))
    program = compile_anew()
    content = pickle.dumps(serialize(program))
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent, prefix=".draft-") as scratch:
            draft = Path(scratch, "program")
            draft.write_bytes(hashlib.sha256(content).digest() + content)
            draft.replace(path)
    return program


@cache
def _program(function: Any, fixed: Any, tree: Any, shapes: tuple[Any, ...]) -> Any:
    def compile_anew() -> Any:
        _LOG.info("compiling")
        flat = jax.jit(lambda *leaves: tuple(function(fixed, *tree.unflatten(leaves))))
        return flat.lower(*shapes).compile()

    name = repr([[(own.__module__, own.__qualname__) for own in (function, fixed)], tree, shapes])
    return _stored(name, compile_anew)


def _shapes(arrays: list[Any]) -> tuple[Any, ...]:
    return tuple(jax.ShapeDtypeStruct(own.shape, own.dtype) for own in arrays)


def bound(
    function: Callable[..., Any], fixed: Callable[..., Any], data: Any, size: int
) -> Callable[[Any], list[Any]]:
    """`function(fixed, data, point)` for one point after another, with the data sent once."""
    leaves, tree = jax.tree.flatten((data, np.zeros(size)))
    arrays = [np.asarray(leaf) for leaf in leaves]
    program, sent = _program(function, fixed, tree, _shapes(arrays)), jax.device_put(arrays[:-1])
    return lambda point: [np.asarray(own) for own in program(*sent, point)]


def run(function: Callable[..., Any], fixed: Callable[..., Any], *arguments: Any) -> list[Any]:
    """`function(fixed, *arguments)`, which returns arrays. Both lie in `_TRACED_CODE`."""
    leaves, tree = jax.tree.flatten(arguments)
    arrays = [np.asarray(leaf) for leaf in leaves]
    return [np.asarray(own) for own in _program(function, fixed, tree, _shapes(arrays))(*arrays)]
