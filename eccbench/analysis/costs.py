"""The measures of what a decoder costs, among which a suite chooses for its cost plot."""

from eccbench.analysis.results import Curve, Point

_OF_MODELS = {
    "parameters": "parameters",
    "multiply_adds": "multiply-adds per frame",
    "model_bytes": "model size (bytes)",
}
_STATISTICS = {"mean": "mean", "median": "median", "p99": "99th percentile", "max": "maximum"}


def cost_of(curve: Curve, point: Point, cost: str) -> float | None:
    """The figure that the suite's `cost` names, or None if the decoder has no such figure."""
    if cost == "time":
        return point.decode_seconds / point.frames
    return getattr(curve, cost) if cost in _OF_MODELS else point.counter_columns().get(cost)


def cost_title(cost: str) -> str:
    if cost == "time":
        return "decoding time (seconds per frame)"
    statistic, _, counter = cost.partition("_")
    return _OF_MODELS.get(cost) or f"{_STATISTICS[statistic]} of {counter}"
