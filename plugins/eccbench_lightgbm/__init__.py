"""A syndrome decoder on LightGBM (Ke et al., 2017)."""

from typing import Any

import numpy as np
from pydantic import Field

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.trees import BoostingDecoder, BoostingParams


class LightGBMParams(BoostingParams):
    num_leaves: int = Field(31, ge=2, le=131_072)
    """The most leaves in a tree."""


class LightGBM(BoostingDecoder):
    """Gradient-boosted trees from LightGBM that map a syndrome to its error pattern."""

    name = "lightgbm"
    Params = LightGBMParams

    def estimator(self, params: LightGBMParams, seed: int) -> Any:
        from lightgbm import LGBMClassifier

        return LGBMClassifier(
            objective="multiclass",
            metric="multi_error",
            n_estimators=params.n_estimators,
            max_depth=params.max_depth,
            num_leaves=params.num_leaves,
            learning_rate=params.learning_rate,
            reg_lambda=params.reg_lambda,
            max_delta_step=params.max_delta_step,
            min_child_weight=params.min_child_weight,
            min_child_samples=1,
            min_data_in_bin=1,
            deterministic=True,
            force_col_wise=True,
            random_state=seed,
            n_jobs=1,
            verbose=-1,
        )

    def fit(self, estimator: Any, features: Array, labels: Array) -> None:
        from lightgbm.callback import EarlyStopException

        def stop_when_right(state: Any) -> None:
            if state.model.eval_train()[0][2] == 0:
                raise EarlyStopException(state.iteration, [])

        callbacks = [stop_when_right] if self.params.stop_early else []
        # Two classes need only one tree in a round. A table of two rows keeps the general form.
        if labels.max() == 1 and len(labels) > 2:
            estimator.set_params(objective="binary", metric="binary_error")
        else:
            estimator.set_params(num_class=int(labels.max()) + 1)
        estimator.fit(features, labels, callbacks=callbacks)

    @classmethod
    def binary_scores(cls, estimator: Any, features: Array) -> Array:
        return np.asarray(estimator.booster_.predict(features, raw_score=True, num_threads=1))


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [LightGBM]
