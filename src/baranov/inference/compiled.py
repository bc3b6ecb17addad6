"""JAX as every model uses it: in 64 bits, on one CPU thread, and preparing each program once.

JAX's own cache saves the compiling, but not the tracing or the imports that come before it, which
take longer than a small chain does. So a project keeps the traced programs too.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

import jax
import numpy as np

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
_FOLDER = os.environ.get("JAX_COMPILATION_CACHE_DIR")
if not _FOLDER and Path(".baranov").is_dir():
    _FOLDER = str(Path(".baranov/compiled").resolve())
jax.config.update("jax_compilation_cache_dir", _FOLDER)


@cache
def _code_digest() -> bytes:
    files = sorted(file for folder in _TRACED_CODE for file in (_PACKAGE / folder).rglob("*.py"))
    versions = " ".join(map(metadata.version, _LIBRARIES)).encode()
    return hashlib.sha256(b"".join([versions, *(file.read_bytes() for file in files)])).digest()


def _stored(name: str, trace: Callable[[], bytes]) -> bytes:
    """A damaged file counts as absent, and one that cannot be written is done without."""
    if not _FOLDER:
        return trace()
    path = Path(_FOLDER, f"traced-{hashlib.sha256(_code_digest() + name.encode()).hexdigest()}")
    with suppress(OSError):
        content = path.read_bytes()
        if hashlib.sha256(content[32:]).digest() == content[:32]:
            return content[32:]
    program = trace()
    with suppress(OSError):
        path.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
            (draft := Path(scratch, "draft")).write_bytes(
                hashlib.sha256(program).digest() + program
            )
            draft.replace(path)
    return program


@cache
def _program(function: Any, fixed: Any, tree: Any, shapes: tuple[Any, ...]) -> Any:
    def trace() -> bytes:
        flat = jax.jit(lambda *leaves: tuple(function(fixed, *tree.unflatten(leaves))))
        return bytes(jax.export.export(flat)(*shapes).serialize())

    name = repr([[(own.__module__, own.__qualname__) for own in (function, fixed)], tree, shapes])
    return jax.jit(jax.export.deserialize(bytearray(_stored(name, trace))).call)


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
