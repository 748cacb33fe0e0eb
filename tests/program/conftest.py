import pytest
from program import Runner


@pytest.fixture
def dpgbem(tmp_path):
    return Runner(tmp_path)
