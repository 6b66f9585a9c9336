import subprocess
import sys

SLOW_TO_IMPORT = {"onnx", "ml_dtypes", "scipy.signal", "scipy.stats", "scipy.optimize", "rich", "tokenizers"}


def test_the_recognizer_imports_nothing_slow_that_only_building_needs():
    program = "import sys, asr_engine.__main__; from asr_engine import Recognizer; print(*sys.modules)"
    loaded = set(subprocess.check_output([sys.executable, "-c", program], text=True).split())
    assert "asr_engine.partition.partitioner" in loaded
    assert not loaded & SLOW_TO_IMPORT
