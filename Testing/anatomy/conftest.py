from Testing.prepare.conftest import head  # noqa: F401
