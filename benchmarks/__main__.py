"""Each measurement of speed and memory beside its peer. Run `make bench`, or name some: python -m benchmarks reading"""

import sys

from benchmarks import flow, kernels, large_book, reading
from benchmarks.table import report

ALL = {
    "transitions": kernels.transitions,
    "reading": reading.reading,
    "aalen-johansen": kernels.aalen_johansen,
    "misreporting": kernels.misreporting,
    "equilibria": kernels.equilibria,
    "start-up": kernels.start_up,
    "waiting": flow.waiting,
    "flow": flow.whole_flow,
}
BY_NAME_ONLY = {"large-book": large_book.large_book}
"""It takes about 25 minutes."""

report(line for name in sys.argv[1:] or ALL for line in (ALL | BY_NAME_ONLY)[name]())
