import gc
import os

import pytest

# Tests run side by side, so no library may take all the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
# As in a worker, arrays reuse memory in place of taking page faults.
os.environ.update(MALLOC_MMAP_THRESHOLD_=str(2**25), MALLOC_TRIM_THRESHOLD_=str(2**26))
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
def shortcuts_where_they_hide_nothing(request, monkeypatch):
    import shortcuts
    import support

    folder, is_marked, taken = request.node.path.parent.name, request.node.get_closest_marker, []
    if folder != "views" and not is_marked("pictures"):
        taken.append(shortcuts.no_pictures)
    if folder not in ("workers", "identity", "cli") and not is_marked("processes"):
        taken.append(shortcuts.no_processes)
    for shortcut in taken:
        shortcut(monkeypatch.setattr)
    if taken:
        monkeypatch.setattr(support, "PROGRAM", [shortcuts.__file__, ",".join(each.__name__ for each in taken)])


def pytest_collection_finish():
    # The libraries' objects last to the end, and need not be searched for cycles again and again.
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_xdist_auto_num_workers():
    """One more than the cores, since many tests wait on a process or a timeout."""
    return min(os.cpu_count() + 1, 4)
