from importlib.metadata import distribution
from pathlib import Path

import numpy as np
import onnx
from PIL import Image, ImageDraw

from asr_engine.runtime.quantising import quantised
from asr_engine.runtime.sessions import open_session


def test_the_copy_computes_in_integers_and_reads_what_the_original_reads(tmp_path, monkeypatch):
    monkeypatch.setenv("NEWSREEL_CACHE", str(tmp_path))
    original = Path(distribution("rapidocr").locate_file("rapidocr/models/PP-OCRv6_rec_small.onnx"))
    copy = quantised(original, "test")
    kinds = [node.op_type for node in onnx.load(copy, load_external_data=False).graph.node]
    assert "DynamicQuantizeMatMul" in kinds and "Erf" not in kinds

    picture = Image.new("RGB", (240, 48))
    ImageDraw.Draw(picture).text((8, 4), "Ferry strike 24", font_size=32)
    planes = np.asarray(picture, np.float32).transpose(2, 0, 1)[None] / 127.5 - 1
    sessions = [open_session(path) for path in (original, copy)]
    exact, rough = (session.run(None, {"x": planes})[0][0].argmax(axis=1) for session in sessions)
    assert rough[rough > 0].tolist() == exact[exact > 0].tolist() and len(set(exact)) > 8
    assert len({str(session.get_modelmeta().custom_metadata_map) for session in sessions}) == 1
