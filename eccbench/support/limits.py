"""Limits that turn a runaway request into a quick refusal. docs/reference/suites.md lists them."""

MAX_CODE_LENGTH = 100_000
#: For a code that is held as its generator and parity-check matrices in full.
MAX_DENSE_LENGTH = 20_000
MAX_SPARSE_ONES = 10_000_000
MAX_FILE_BYTES = 512 * 2**20
MAX_POINTS = 100_000
MAX_NESTING = 8
MAX_MATRIX_CELLS = 400_000_000
MAX_TRIALS = 10_000
#: The ledger lists this many wrong frames of a point.
MAX_LISTED_FRAMES = 10_000
MAX_SPLITTING_LENGTH = 2048
