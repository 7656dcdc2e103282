import pytest
from hypothesis import HealthCheck, settings

from maxcsp._engines import kernels

settings.register_profile("quick", deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
settings.load_profile("quick")


@pytest.fixture(params=kernels.available())
def kernel(request, monkeypatch):
    """Runs a test on each kernel that this build and this processor have."""
    monkeypatch.setattr(kernels, "ACTIVE", request.param)
    return request.param
