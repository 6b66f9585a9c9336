import numpy as np
import pytest

from asr_engine.partition.features.cepstra import cepstral_moments, log_covariance


def test_an_equaliser_leaves_the_covariance_alone():
    random = np.random.default_rng(0)
    mel, other = random.normal(-2, 0.5, (2, 400, 80))
    plain = log_covariance(cepstral_moments(mel))
    assert log_covariance(cepstral_moments(mel + np.linspace(-1, 1, 80))) == pytest.approx(plain, abs=1e-6)
    assert log_covariance(cepstral_moments(other)) != pytest.approx(plain, abs=0.01)
