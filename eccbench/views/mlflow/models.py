"""Logs a curve's trained model as an MLflow model."""

import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from eccbench.analysis.results import Curve
from eccbench.analysis.summary import Summary
from eccbench.builds.restoring import restore
from eccbench.core.batch import Batch
from eccbench.core.decoder import Decoder
from eccbench.support.files import write_whole
from eccbench.views.mlflow.requirements import requirements_of

_NAME = "model"


def has_model(summary: Summary, curve: Curve) -> bool:
    source = summary.source_of(curve)
    return bool(curve.points and (curve.model_bytes is not None or source.is_trained))


def log_model(client: Any, experiment: str, run_id: str, summary: Summary, curve: Curve) -> None:
    """A learner's estimator as scikit-learn's flavour, and any other decoder as a function from LLRs to words."""
    import mlflow.pyfunc
    import mlflow.sklearn

    source = summary.source_of(curve)
    decoder = restore(summary.results.folder, source).model.decoder
    estimator = getattr(decoder, "model", None)
    is_estimator = hasattr(estimator, "get_params")
    model = estimator if is_estimator else _as_function(decoder)
    needs = requirements_of(model, [*source.build.libraries, *["scikit-learn"] * is_estimator])
    with tempfile.TemporaryDirectory() as scratch:
        path = str(Path(scratch, _NAME))
        for name, content in needs.code.items():
            write_whole(Path(scratch, "code", name), content)
        options = {"pip_requirements": needs.lines, "code_paths": [*map(str, Path(scratch).glob("code/*"))] or None}
        if is_estimator:
            mlflow.sklearn.save_model(model, path, serialization_format="cloudpickle", **options)
        else:
            mlflow.pyfunc.save_model(path, python_model=model, **options)
        for name, content in needs.wheels.items():
            write_whole(Path(path, name), content)
        logged = client.create_logged_model(experiment, name=_NAME, source_run_id=run_id)
        client.log_model_artifacts(logged.model_id, path)
    client.finalize_logged_model(logged.model_id, "READY")
    client.log_outputs(run_id, [mlflow.entities.LoggedModelOutput(logged.model_id, 0)])


def _as_function(decoder: Decoder) -> Any:
    import mlflow.pyfunc

    # MLflow would take type hints for a schema, and advises them where there are none.
    with warnings.catch_warnings(action="ignore", category=UserWarning):

        class Decoding(mlflow.pyfunc.PythonModel):  # type: ignore[misc]
            def predict(self, context, model_input, params=None):  # type: ignore[no-untyped-def]
                return decoder.decode(Batch.from_llr(np.asarray(model_input))).words

    return Decoding()
