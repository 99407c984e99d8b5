"""A syndrome decoder on XGBoost (Chen and Guestrin, 2016)."""

from typing import Any

import numpy as np

import eccbench
from eccbench.algebra import Array
from eccbench.toolkit.trees import BoostingDecoder, BoostingParams


class XGBoost(BoostingDecoder):
    """Gradient-boosted trees from XGBoost that map a syndrome to its error pattern."""

    name = "xgboost"

    def estimator(self, params: BoostingParams, seed: int) -> Any:
        from xgboost import XGBClassifier
        from xgboost.callback import TrainingCallback

        class StopWhenRight(TrainingCallback):  # type: ignore[misc]
            def after_iteration(self, model: Any, epoch: int, evals_log: Any) -> bool:
                (errors,) = evals_log["validation_0"].values()
                return bool(errors[-1] == 0)

        return XGBClassifier(
            objective="multi:softmax",
            eval_metric="merror",
            n_estimators=params.n_estimators,
            max_depth=params.max_depth,
            learning_rate=params.learning_rate,
            reg_lambda=params.reg_lambda,
            max_delta_step=params.max_delta_step,
            min_child_weight=params.min_child_weight,
            callbacks=[StopWhenRight()] if params.stop_early else None,
            random_state=seed,
            n_jobs=1,
        )

    def fit(self, estimator: Any, features: Array, labels: Array) -> None:
        # Two classes need only one tree in a round. A table of two rows keeps the general form.
        if labels.max() == 1 and len(labels) > 2:
            estimator.set_params(objective="binary:logistic", eval_metric="error")
        else:
            estimator.set_params(num_class=int(labels.max()) + 1)
        estimator.fit(
            features, labels, eval_set=[(features, labels)] if self.params.stop_early else None, verbose=False
        )
        # The callback's class is local, so the trained model could not be pickled plainly with it.
        estimator.callbacks = None

    @classmethod
    def binary_scores(cls, estimator: Any, features: Array) -> Array:
        return np.asarray(estimator.get_booster().inplace_predict(features, predict_type="margin"))


@eccbench.hookimpl
def eccbench_decoders() -> list[type[eccbench.Decoder]]:
    return [XGBoost]
