import pytest


@pytest.fixture(autouse=True)
def project(spine_project):
    return spine_project
