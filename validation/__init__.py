"""Our figures beside published and peer ones. `python -m validation` writes docs/validation.md.

Each section of the page has a module of its name, with `figures(sources)`, and `EXAMPLES` if it
reads their results. Its block in `page.md.jinja` holds the prose, and the figures of the papers.
"""

import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]

# The cases are run by the same code as in the tests.
if str(ROOT / "tests") not in sys.path:
    sys.path.insert(0, str(ROOT / "tests"))


class ValidationError(Exception):
    """Why the page cannot be written."""
