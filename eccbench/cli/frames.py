"""frames."""

import enum
from pathlib import Path
from typing import Annotated, Any

import numpy as np
import typer

import eccbench
from eccbench.catalog import naming
from eccbench.counting.wrong_frames import SELECTED_COUNT, Selection
from eccbench.support.errors import InputError
from eccbench.views.terminal.printing import say, show_table

_SHOWN_FRAMES, _SHOWN_POSITIONS, _SHOWN_SETS, _TABULATED_FRAMES = 20, 12, 30, 2000
_STATES = {"wrong": "are wrong", "failed": "were flagged as failed", "undetected": "are wrong and were not flagged"}


class _Select(enum.StrEnum):
    wrong = "wrong"
    failed = "failed"
    undetected = "undetected"


def _choice(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text, show_default=False)


def frames(
    folder: Annotated[Path, typer.Argument(metavar="DIR", help="A results folder.")],
    code: Annotated[str | None, _choice("CODE", "The code, as the results name it.")] = None,
    decoder: Annotated[str | None, _choice("DECODER", "The decoder, likewise.")] = None,
    channel: Annotated[str | None, _choice("CHANNEL", "The channel, likewise.")] = None,
    ebn0: Annotated[float | None, _choice("DB", "The Eb/N0.")] = None,
    esn0: Annotated[float | None, _choice("DB", "Or the Es/N0.")] = None,
    probability: Annotated[float | None, _choice("P", "Or the probability.")] = None,
    seed: Annotated[int | None, _choice("N", "The seed, if the folder holds several.")] = None,
    limit: Annotated[int | None, _choice("N", "Only the first N.")] = None,
    select: Annotated[
        _Select, typer.Option(case_sensitive=False, help="Failed frames were flagged, and undetected errors were not.")
    ] = _Select.wrong,
    export: Annotated[
        Path | None, _choice("FILE", "Write index, sent, llr and decoded: .npz, .mat, .csv or .hex.")
    ] = None,
) -> None:
    """Make the frames that a decoder got wrong again. Give as many options as it takes to pick one point."""
    from eccbench.views.frame_files import write_frames

    results = eccbench.load_results(folder)
    wanted = {
        ("--code", "code"): code,
        ("--channel", "channel"): channel,
        ("--decoder", "decoder"): decoder,
        ("--probability", "probability"): probability,
        ("--esn0", "esn0_db"): esn0,
        ("--ebn0", "ebn0_db"): ebn0,
        ("--seed", "seed"): seed,
    }
    point = only_point(folder, results.points, wanted)
    selection: Selection = select.value
    wrong = results.wrong_frames(point, limit if export or limit is not None else _SHOWN_FRAMES, select=selection)
    if wrong.wrong_bits is not None and not export and limit is None:
        wrong = results.wrong_frames(point, _TABULATED_FRAMES, select=selection)
    count = getattr(point, SELECTED_COUNT[selection])
    say(f"{point.decoder} on {point.code}, {point.channel}: {count:,} of {point.frames:,} frames {_STATES[selection]}")
    if export:
        write_frames(export, {name: array for name, array in vars(wrong).items() if array is not None})
        say(f"Wrote {len(wrong.index):,} to {export}")
    elif len(wrong.index):
        shown = slice(limit or _SHOWN_FRAMES)
        rows = [
            [str(index), _positions((llr < 0) != sent), _positions(decoded != sent)]
            for index, sent, llr, decoded in zip(wrong.index[shown], wrong.sent, wrong.llr, wrong.decoded, strict=False)
        ]
        show_table(["Frame", "Received wrong", "Decoded wrong"], rows)
        say(f"These are the first {len(rows)}. --export writes them all to a file.", "dim")
    if wrong.wrong_bits is not None and wrong.unsatisfied_checks is not None:
        _show_trapping_sets(wrong.index, np.stack([wrong.wrong_bits, wrong.unsatisfied_checks], axis=1))


def _show_trapping_sets(index: Any, sizes: Any) -> None:
    kinds, firsts, counts = np.unique(sizes, axis=0, return_index=True, return_counts=True)
    say(f"\n{len(index):,} frames by (a, b), with a wrong bits and b unsatisfied checks, the smallest first", "bold")
    rows = [
        [f"({a}, {b})", f"{count:,}", str(index[first])]
        for (a, b), first, count in zip(kinds, firsts, counts, strict=True)
    ]
    if len(rows) > _SHOWN_SETS:
        rows[_SHOWN_SETS:] = [["larger", f"{counts[_SHOWN_SETS:].sum():,}", str(index[firsts[_SHOWN_SETS:].min()])]]
    show_table(["(a, b)", "Frames", "First frame"], rows)


def only_point(folder: Path, points: list[eccbench.Point], wanted: dict[tuple[str, str], Any]) -> eccbench.Point:
    if not points:
        raise InputError(f"{folder}: it holds no counts")

    def options(column: str) -> str:
        values = dict.fromkeys(getattr(point, column) for point in points)
        return "; ".join(
            f"{value:g}" if isinstance(value, float) else str(value) for value in values if value is not None
        )

    for (option, column), value in wanted.items():
        if value is not None:
            exact = [point for point in points if getattr(point, column) == value]
            if not (matching := exact or [point for point in points if _is_alike(getattr(point, column), value)]):
                raise InputError(
                    f"{folder}: {option} {value} matches no point; choose from {options(column) or 'the other units'}"
                )
            points = matching
    missing = [
        f"{option} as one of {options(column)}"
        for option, column in wanted
        if column != "esn0_db" and len({getattr(point, column) for point in points}) > 1
    ]
    if missing:
        raise InputError(f"{folder}: {len(points)} points match; give {', and '.join(missing)}")
    return points[0]


def _is_alike(stored: Any, given: Any) -> bool:
    if isinstance(given, str):
        return naming.loose(given) in (naming.loose(stored), naming.loose(stored.partition("(")[0]))
    return stored is not None and f"{stored:g}" == f"{given:g}" and isinstance(given, float)


def _positions(is_wrong: Any) -> str:
    positions = np.flatnonzero(is_wrong).tolist()
    more = f" and {len(positions) - _SHOWN_POSITIONS} more" * (len(positions) > _SHOWN_POSITIONS)
    return " ".join(map(str, positions[:_SHOWN_POSITIONS])) + more
