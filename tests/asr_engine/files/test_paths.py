from asr_engine.files.paths import cache_folder


def test_a_tilde_in_the_cache_setting_is_the_home_folder(monkeypatch, tmp_path):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.setenv("NEWSREEL_CACHE", "~/built")  # a service's settings pass through no shell
    assert cache_folder() == tmp_path / "built"
