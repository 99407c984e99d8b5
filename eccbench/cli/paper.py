"""plot and table."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from eccbench.cli.options import repeatable
from eccbench.support.errors import InputError
from eccbench.views.terminal.printing import say, warn

if TYPE_CHECKING:
    from eccbench.views.paper.selection import Request


_Texts = list[str] | None
_Folders = Annotated[list[Path], typer.Argument(metavar="DIR...", help="Results folders.")]
_Metric = Annotated[
    str, typer.Option("--metric", metavar="NAME", help="ber or fer; code-ber or code-fer over all n bits.")
]
_Codes = Annotated[_Texts, repeatable("--code", "CODE", "Only this code.")]
_Decoders = Annotated[_Texts, repeatable("--decoder", "DECODER", "Only this decoder; * stands for any text.")]
_Channels = Annotated[_Texts, repeatable("--channel", "CHANNEL", "Only this channel.")]
_Seeds = Annotated[_Texts, repeatable("--seed", "N", "Only this seed.")]
_Curves = Annotated[_Texts, repeatable("--curve", "PARTS", "Only this curve, such as 'ml, bch(63,45)'.")]
_Labels = Annotated[_Texts, repeatable("--label", "NAME=TEXT", "Your own text for a decoder, code or curve.")]
_References = Annotated[
    list[Path] | None, repeatable("--reference", "FILE", "A CSV with the columns ebn0_db, and ber or fer.")
]
_AllLimits = Annotated[bool, typer.Option("--limits", help="Add all the limits on the FER.")]
_Limits = Annotated[
    _Texts, repeatable("--limit", "NAME", "Add union-bound, normal-approximation, rcu or meta-converse.")
]
_Uncoded = Annotated[bool, typer.Option("--uncoded", help="Add the BER without coding.")]
_Ends = Annotated[tuple[float, float] | None, typer.Option(metavar="LOW HIGH", help="The ends of that axis.")]


def plot(
    folders: _Folders,
    out: Annotated[Path, typer.Option(metavar="FILE", help="A .pdf, .svg, .png, or .tex for pgfplots.")],
    metric: _Metric = "ber",
    code: _Codes = None,
    decoder: _Decoders = None,
    channel: _Channels = None,
    seed: _Seeds = None,
    curve: _Curves = None,
    label: _Labels = None,
    reference: _References = None,
    limits: _AllLimits = False,
    limit: _Limits = None,
    uncoded: _Uncoded = False,
    title: Annotated[str | None, typer.Option(metavar="TEXT", help="Above the axes.")] = None,
    width: Annotated[float, typer.Option(metavar="INCHES", help="One IEEE column is 3.5, and two are 7.16.")] = 3.5,
    xlim: _Ends = None,
    ylim: _Ends = None,
    each_seed: Annotated[bool, typer.Option("--each-seed", help="Draw each training seed, not their mean.")] = False,
) -> None:
    """Draw one figure for a paper, from any curves of any folders."""
    from eccbench.views.paper.figure import Frame
    from eccbench.views.paper.outputs import make_figure

    wanted = {"code": code, "channel": channel, "seed": seed, "decoder": decoder, "curve": curve}
    request = _request(folders, metric, wanted, label, reference, limits or limit, uncoded)
    _, warnings = make_figure(replace(request, each_seed=each_seed), Frame(width, title, xlim, ylim), out.expanduser())
    warn(*warnings)
    say(f"Wrote {out}")


def table(
    folders: _Folders,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A .tex, .md or .csv. Without it, Markdown is printed.")
    ] = None,
    metric: _Metric = "ber",
    code: _Codes = None,
    decoder: _Decoders = None,
    channel: _Channels = None,
    seed: _Seeds = None,
    curve: _Curves = None,
    label: _Labels = None,
    reference: _References = None,
    limits: _AllLimits = False,
    limit: _Limits = None,
    uncoded: _Uncoded = False,
    level: Annotated[_Texts, repeatable("--level", "X", "Only these levels: 4, or 4,5,6.")] = None,
    minus_ln: Annotated[bool, typer.Option("--minus-ln", help="Show -ln of each rate.")] = False,
) -> None:
    """Make one table for a paper, with a row for each curve and a column for each level."""
    from eccbench.views.paper.outputs import make_table

    wanted = {"code": code, "channel": channel, "seed": seed, "decoder": decoder, "curve": curve}
    request = _request(folders, metric, wanted, label, reference, limits or limit, uncoded)
    try:
        levels = [float(each) for text in level or () for each in text.split(",")]
    except ValueError:
        raise InputError(f"--level takes numbers, as in 4,5,6, not {' '.join(level or ())}") from None
    text, warnings = make_table(request, levels, out and out.expanduser(), minus_ln=minus_ln)
    warn(*warnings)
    say(f"Wrote {out}" if out else text.rstrip())


def _request(
    folders: list[Path],
    metric: str,
    wanted: dict[str, _Texts],
    labels: _Texts,
    references: list[Path] | None,
    limits: bool | _Texts,
    uncoded: bool,
) -> "Request":
    from eccbench.views.paper.selection import Request

    return Request(
        folders,
        metric,
        {option: texts or () for option, texts in wanted.items()},
        dict(map(_name_and_text, labels or ())),
        [path.expanduser() for path in references or ()],
        limits or False,
        uncoded,
    )


def _name_and_text(label: str) -> tuple[str, str]:
    """Parted at the first = outside brackets, unless one has a space on each side: a name may hold an = too."""
    depth, places = 0, []
    for index, letter in enumerate(label):
        depth += (letter == "(") - (letter == ")")
        places += [index] * (letter == "=" and depth <= 0)
    if not places:
        raise InputError(f"--label '{label}': write NAME=TEXT, as in --label 'osd(order=2)=OSD-2'")
    place = next((place for place in places if label[place - 1 : place + 2] == " = "), places[0])
    return label[:place].strip(), label[place + 1 :].strip()
