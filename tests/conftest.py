import os
import shutil
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


def absent(reason):
    """Skip for want of something outside the repository; in CI, fail instead."""
    if os.environ.get("EDGE_AGENT_NO_SKIPS"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def samples():
    """The folder that holds nmea/ and baplie/."""
    folder = os.environ.get("EDGE_AGENT_SAMPLES")
    if not folder or not Path(folder).is_dir():
        absent("EDGE_AGENT_SAMPLES does not name the folder of recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def tool():
    """tool("mbpoll") gives that program's path, or skips the test."""
    return lambda name: shutil.which(name) or absent(f"{name} is not installed")
