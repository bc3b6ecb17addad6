import os
import sys

# As in a job of the workflow. NumPy reads these as it loads.
os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

from validation.command import main

sys.exit(main())
