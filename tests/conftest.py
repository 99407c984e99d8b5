import os

import pytest

# Tests run side by side, so no library may take all the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
os.environ["MLFLOW_DISABLE_TELEMETRY"] = "true"
os.environ.pop("MLFLOW_TRACKING_URI", None)

from hypothesis import settings  # noqa: E402

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")
pytest.register_assert_rewrite("support")


@pytest.fixture(autouse=True)
def scratch_working_folder(tmp_path, monkeypatch):
    """Results and MLflow stores default to the working folder."""
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def pictures_only_where_they_are_looked_at(request, monkeypatch):
    if request.node.path.parent.name == "views" or request.node.get_closest_marker("pictures"):
        return
    import support
    import without_pictures

    without_pictures.leave_out(monkeypatch.setattr)
    monkeypatch.setattr(support, "PROGRAM", [without_pictures.__file__])


def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait on a process or a timeout."""
    return min(os.cpu_count() + 1, 4)
