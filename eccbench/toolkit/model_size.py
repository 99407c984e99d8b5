"""Counts the parameters of a trained estimator, and its work."""

from collections.abc import Iterable
from typing import Any

__all__ = ["multiply_adds_of", "parameters_of"]


def parameters_of(estimators: Iterable[Any]) -> int | None:
    """Count the weights of trained linear models and the nodes of trained trees. Any other estimator gives None.

    >>> from sklearn.linear_model import LogisticRegression
    >>> model = LogisticRegression().fit([[0, 0, 0], [1, 1, 1]], [0, 1])
    >>> parameters_of([model])
    4
    """
    counts = [_parameters(estimator) for estimator in {id(each): each for each in estimators}.values()]
    return None if None in counts or not counts else sum(filter(None, counts))


def multiply_adds_of(estimator: Any, rows: int = 1) -> int | None:
    """Count the multiplications that a linear model makes for this many rows. Any other estimator gives None.

    >>> from sklearn.linear_model import LogisticRegression
    >>> model = LogisticRegression().fit([[0, 0, 0], [1, 1, 1]], [0, 1])
    >>> multiply_adds_of(model, rows=10)
    30
    """
    weights = vars(estimator).get("coef_") if hasattr(estimator, "__dict__") else None
    return rows * int(weights.size) if hasattr(weights, "size") and weights is not None else None


def _parameters(estimator: Any) -> int | None:
    library = type(estimator).__module__.partition(".")[0]
    if library == "xgboost":
        return sum(tree.count("\n") for tree in estimator.get_booster().get_dump())
    if library == "lightgbm":
        lines = estimator.booster_.model_to_string().splitlines()
        return sum(2 * int(line.removeprefix("num_leaves=")) - 1 for line in lines if line.startswith("num_leaves="))
    if library != "sklearn":
        return None
    if hasattr(estimator, "tree_"):
        return int(estimator.tree_.node_count)
    parts = getattr(estimator, "estimators_", None)
    if isinstance(parts, list):
        return parameters_of(parts)
    weights = multiply_adds_of(estimator)
    return None if weights is None else weights + int(getattr(getattr(estimator, "intercept_", None), "size", 0))
