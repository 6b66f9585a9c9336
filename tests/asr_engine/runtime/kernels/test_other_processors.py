"""The kernels' tests again, compiled as for older processors."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from llvmlite import binding

FOLDER = Path(__file__).parent
TARGETS = {
    "no AVX": ("x86-64", ["sse2"], "16 4 63"),
    "AVX2": ("haswell", ["avx2", "fma"], "16 4 63"),
    "AVX-512 without VNNI": ("skylake-avx512", ["avx2", "fma", "avx512f", "avx512bw"], "32 8 63"),
    "VNNI without AVX-512": ("haswell", ["avx2", "fma", "avxvnni"], "16 4 127"),
}
SCRIPT = """
import sys, pytest
from asr_engine.runtime.kernels.processor import LANES, SIGNED_LIMIT, TILE
print(LANES, TILE, SIGNED_LIMIT)
sys.exit(pytest.main(sys.argv[1:]))
"""


@pytest.mark.parametrize("target", TARGETS)
def test_the_kernels_agree_with_their_plain_versions(target):
    name, features, sizes = TARGETS[target]
    if not all(map(binding.get_host_cpu_features().get, features)):
        pytest.skip("this processor cannot run that code")
    environment = os.environ | {
        "NUMBA_CACHE_DIR": str(FOLDER / "__pycache__" / target),  # other tests fill the usual one meanwhile
        "NUMBA_CPU_NAME": name,
        "NUMBA_CPU_FEATURES": ",".join(f"+{feature}" for feature in features),
        "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1",
    }
    files = [FOLDER / "test_layers.py", FOLDER / "test_decoder_attention.py"]
    command = [
        sys.executable,
        "-c",
        SCRIPT,
        "-q",
        "-c",
        os.devnull,
        "-p",
        "no:cacheprovider",
        "--noconftest",
        *files,
    ]
    run = subprocess.run(command, env=environment, cwd=FOLDER.parents[3], capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
    assert run.stdout.startswith(sizes)
