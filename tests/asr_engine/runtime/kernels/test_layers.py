"""Each kernel beside its plain version."""

import numpy as np
import pytest
from scipy.special import erf, softmax

from asr_engine.runtime.kernels.encoder_attention import attend_to_all
from asr_engine.runtime.kernels.linear import (
    pack_linear,
    project,
    project_and_add,
    project_and_gelu,
    project_to_rows,
)
from asr_engine.runtime.kernels.panels import new_panels, normalised, panels_of, quantised
from asr_engine.runtime.kernels.processor import REGISTER
from tests.support.recognizer.panels import as_panels, as_rows

seeds = pytest.mark.parametrize("seed", range(10))


def layer_and_rows(seed):
    random = np.random.default_rng(seed)
    inputs, outputs = REGISTER * random.integers(1, 12, 2)
    weight = random.normal(size=(outputs, inputs)).astype(np.float32) / np.float32(np.sqrt(inputs))
    rows = random.normal(size=(random.integers(1, 90), inputs)).astype(np.float32)
    return weight, random.normal(size=outputs).astype(np.float32), rows


def bytes_of(rows):
    return quantised(panels_of(rows), len(rows))


@seeds
def test_rows_go_into_panels_unchanged(seed):
    *_, rows = layer_and_rows(seed)
    lanes = as_rows(panels_of(rows), None)
    np.testing.assert_array_equal(lanes[: len(rows)], rows)
    assert not lanes[len(rows) :].any()


@seeds
def test_normalising_agrees_with_numpy(seed):
    weight, _, rows = layer_and_rows(seed)
    standard = (rows - rows.mean(axis=1, keepdims=True)) / np.sqrt(rows.var(axis=1, keepdims=True) + 1e-5)
    result = normalised(as_panels(rows), weight[:2])
    np.testing.assert_allclose(as_rows(result, len(rows)), standard * weight[0] + weight[1], atol=1e-4)


@seeds
def test_a_linear_layer_in_eight_bits_is_close_to_the_exact_one(seed):
    weight, bias, rows = layer_and_rows(seed)
    x, layer, exact = bytes_of(rows), pack_linear(weight, bias), rows @ weight.T + bias
    result = project_to_rows(x, layer)
    np.testing.assert_allclose(result, exact, atol=0.08)

    panels = new_panels(len(x.quads), len(weight))
    project(x, layer, panels)
    np.testing.assert_allclose(as_rows(panels, len(rows)), result, atol=1e-5)
    project_and_add(x, layer, panels)
    np.testing.assert_allclose(as_rows(panels, len(rows)), 2 * result, atol=1e-5)
    gelu = result * (1 + erf(result / np.sqrt(2))) / 2
    np.testing.assert_allclose(as_rows(project_and_gelu(x, layer), len(rows)), gelu, atol=2e-3)


@pytest.mark.parametrize("sign", [1, -1])
def test_the_largest_bytes_do_not_saturate(sign):
    layer = pack_linear(np.full((REGISTER, 4096), sign, np.float32), np.zeros(REGISTER, np.float32))
    result = project_to_rows(bytes_of(np.ones((1, 4096), np.float32)), layer)
    np.testing.assert_allclose(result, sign * 4096, rtol=1e-4)


def test_zeros_beside_an_outlier_add_nothing():
    rows = np.zeros((1, 1024), np.float32)
    rows[0, :2] = 300, -0.17
    layer = pack_linear(np.ones((REGISTER, 1024), np.float32), np.zeros(REGISTER, np.float32))
    np.testing.assert_allclose(project_to_rows(bytes_of(rows), layer), 300, atol=1.5)


@seeds
def test_a_row_does_not_depend_on_the_others(seed):
    weight, bias, rows = layer_and_rows(seed)
    rows[:-1] *= 1000
    layer = pack_linear(weight, bias)
    alone = project_to_rows(bytes_of(rows[-1:]), layer)
    np.testing.assert_array_equal(project_to_rows(bytes_of(rows), layer)[-1:], alone)


def plain_attention(rows, heads):
    q, k, v = rows.reshape(len(rows), 3, heads, -1).transpose(1, 2, 0, 3)
    weights = softmax(q @ k.swapaxes(1, 2) / np.sqrt(q.shape[2]), axis=2)
    return (weights @ v).swapaxes(0, 1).reshape(len(rows), -1)


@seeds
def test_attention_in_eight_bits_is_close_to_the_exact_one(seed):
    random = np.random.default_rng(seed)
    heads, size, frames = random.integers(1, 4), random.choice([16, 64]), random.integers(1, 400)
    rows = random.normal(size=(frames, 3, heads * size))
    rows[:, 1:] += random.normal(0, 5, (2, heads * size))  # real keys and values lie far from zero
    rows = rows.reshape(frames, -1)
    for sizes in (np.ones(frames, np.int64), random.integers(1, 9, frames)):
        attended = as_rows(attend_to_all(as_panels(rows), sizes, heads), frames)
        exact = plain_attention(np.repeat(rows, sizes, axis=0), heads)[sizes.cumsum() - 1]
        np.testing.assert_allclose(attended, exact, atol=0.06)


def test_many_faint_frames_outweigh_a_strong_one_as_they_should():
    rows = np.zeros((1500, 3, 16))
    rows[:, 0, 0], rows[0, 1, 0] = 4, 7  # the first frame gets 1,100 times the weight of any other
    rows[128:800, 2, 0], rows[800:, 2, 1] = 1, 1
    rows = rows.reshape(1500, -1)
    attended = as_rows(attend_to_all(as_panels(rows), np.ones(1500, np.int64), 1), 1500)
    np.testing.assert_allclose(attended, plain_attention(rows, 1), atol=0.03)
