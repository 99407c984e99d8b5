"""`eccbench.plot` and `eccbench.table`. The rest is imported on first use, so that plugins register quickly."""

import os
import warnings
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from eccbench.analysis.results import ResultTables
from eccbench.support.errors import InputError

if TYPE_CHECKING:
    from eccbench.views.paper.selection import Request

_Source: TypeAlias = str | Path | ResultTables
_Names: TypeAlias = str | Iterable[str] | None
_Seeds: TypeAlias = int | str | Iterable[int | str] | None
_Files: TypeAlias = str | Path | Iterable[str | Path] | None


def plot(
    *sources: _Source,
    ax: Any = None,
    out: str | Path | None = None,
    metric: str = "ber",
    code: _Names = None,
    decoder: _Names = None,
    channel: _Names = None,
    seed: _Seeds = None,
    curve: _Names = None,
    labels: Mapping[str, str] | None = None,
    reference: _Files = None,
    limits: bool | _Names = False,
    uncoded: bool = False,
    each_seed: bool = False,
) -> Any:
    """Draw curves of results folders or `Results`, and return the matplotlib Axes.

    They go on `ax`, by default pyplot's current Axes, in your own style. With `out` in its place, the figure of
    `eccbench plot` is written to that file. The other arguments are that command's options.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> axes = eccbench.plot(results, metric="fer", out="figure.pdf")
    >>> axes.get_yscale()
    'log'
    """
    from eccbench.views.paper.figure import Frame
    from eccbench.views.paper.outputs import make_figure
    from eccbench.views.paper.own_axes import draw_on
    from eccbench.views.paper.selection import select

    wanted = {"code": code, "channel": channel, "seed": seed, "decoder": decoder, "curve": curve}
    request = _request(sources, metric, wanted, labels, reference, limits, uncoded)
    request = replace(request, each_seed=each_seed)
    if out is None:
        selection = select(request)
        if ax is None:
            from matplotlib import pyplot

            ax = pyplot.gca()
        problems = selection.warnings + draw_on(ax, selection)
    elif ax is None:
        ax, problems = make_figure(request, Frame(), Path(out).expanduser())
    else:
        raise InputError("give ax or out, not both; ax.figure.savefig writes a figure of your own")
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return ax


def table(
    *sources: _Source,
    out: str | Path | None = None,
    metric: str = "ber",
    code: _Names = None,
    decoder: _Names = None,
    channel: _Names = None,
    seed: _Seeds = None,
    curve: _Names = None,
    labels: Mapping[str, str] | None = None,
    reference: _Files = None,
    limits: bool | _Names = False,
    uncoded: bool = False,
    level: float | Iterable[float] | None = None,
    minus_ln: bool = False,
) -> str:
    """Return a table of the error rates in results folders or `Results`, as text.

    The arguments are the options of `eccbench table`. The text is Markdown, unless `out` names a .tex or .csv file.

    >>> results = eccbench.run(codes="bch(15,7)", decoders="syndrome", ebn0_db=3, workers=1, mlflow=False)
    >>> eccbench.table(results, metric="fer").splitlines()[0]
    'FER by Eb/N0 (dB), for bch(15,7) on awgn'
    """
    from eccbench.views.paper.outputs import make_table

    wanted = {"code": code, "channel": channel, "seed": seed, "decoder": decoder, "curve": curve}
    request = _request(sources, metric, wanted, labels, reference, limits, uncoded)
    try:
        levels = [float(each) for each in _several(level)]
    except (TypeError, ValueError):
        raise InputError(f"level takes numbers, not {level!r}") from None
    text, problems = make_table(request, levels, None if out is None else Path(out).expanduser(), minus_ln=minus_ln)
    for problem in problems:
        warnings.warn(problem, stacklevel=2)
    return text


def _request(
    sources: Iterable[Any],
    metric: str,
    wanted: Mapping[str, Any],
    labels: Mapping[str, str] | None,
    references: _Files,
    limits: bool | _Names,
    uncoded: bool,
) -> "Request":
    from eccbench.views.paper.selection import Request

    if not isinstance(labels, Mapping | None):
        raise InputError(f"labels must be a dict from names to your own text, not {labels!r}")
    if empty := [option for option, values in wanted.items() if isinstance(values, list | tuple) and not values]:
        raise InputError(f"{empty[0]} is empty, so it chooses no curve; leave it out to choose all")
    return Request(
        [each for source in sources for each in _several(source)],
        str(metric),
        {option: [str(getattr(each, "name", each)) for each in _several(values)] for option, values in wanted.items()},
        {str(name): str(text) for name, text in (labels or {}).items()},
        [Path(path).expanduser() for path in _several(references)],
        limits if isinstance(limits, bool) else _several(limits),
        bool(uncoded),
    )


def _several(value: Any) -> list[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str | os.PathLike):
        return list(value)
    return [] if value is None else [value]
