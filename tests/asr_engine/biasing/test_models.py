from asr_engine import lm
from asr_engine.biasing.session import Models
from asr_engine.languages import language_for
from asr_engine.lm.mixing.mixture_file import write_mixture


def test_a_mixture_is_kept_until_a_model_that_it_names_changes(tmp_path):
    part, mixture = tmp_path / "news.arpa", tmp_path / "mixed.json"
    models, english = Models(), language_for("en")
    lm.write_model(lm.train([["good", "evening"]]), part)
    write_mixture(mixture, [part], [1.0])
    assert models.ngrams(mixture, english) is models.ngrams(mixture, english)
    assert "zagreb" not in models.ngrams(mixture, english).model
    lm.write_model(lm.train([["good", "evening", "zagreb"]]), part)
    assert "zagreb" in models.ngrams(mixture, english).model
