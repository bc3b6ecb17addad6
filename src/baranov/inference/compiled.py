"""JAX as every model uses it: in 64 bits, on the CPU, and compiling each program only once."""

import os
from pathlib import Path

import jax

jax.config.update("jax_enable_x64", True)
jax.config.update("jax_platforms", "cpu")
# One thread adds numbers in one order, so that the draws do not depend on the machine's cores.
os.environ.setdefault("PJRT_NPROC", "1")
if "JAX_COMPILATION_CACHE_DIR" not in os.environ and Path(".baranov").is_dir():
    jax.config.update("jax_compilation_cache_dir", str(Path(".baranov/compiled").resolve()))
