"""What the processor that numba compiles for can do, and the sizes that suit it."""

import numba
from llvmlite import binding

_FEATURES = set((numba.config.CPU_FEATURES or binding.get_host_cpu_features().flatten()).split(","))  # type: ignore[attr-defined]
_WIDE = "+avx512bw" in _FEATURES

MULTIPLIES_BYTES = "+avx2" in _FEATURES  # without that, ONNX Runtime is the quicker for linear layers
HAS_VNNI = ("+avx512vnni" if _WIDE else "+avxvnni") in _FEATURES

LINE = 16  # floats or quads in a cache line
REGISTER = 16 if _WIDE else 8  # floats
LANES = 2 * REGISTER  # of a vector: two registers keep both multipliers busy
TILE = 8 if _WIDE else 4  # vectors of sums that fill half the register file

# Without VNNI, two products are first added in 16 bits, which larger signed bytes would saturate.
SIGNED_LIMIT = 127 if HAS_VNNI else 63
