from tests.support.broadcast import prepared, voices  # noqa: F401
