import pytest


@pytest.fixture(params=["OBJECT", "EDIT"])
def mode(request, scene):
    """Runs a test in both modes, in an empty scene."""
    return request.param
