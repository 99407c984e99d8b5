"""May these stored counts be used? `judge` gives the answer, and docs/methods/architecture.md has its diagram."""

import enum
from dataclasses import dataclass

from eccbench.builds.present import Present
from eccbench.ledger.builds import StoredBuild


class Need(enum.Enum):
    """What a run wants of the counts."""

    #: To score a tuning trial. Only the winner's model is kept, and its check vouches for the other trials.
    RANK = enum.auto()
    #: To show a finished curve.
    SHOW = enum.auto()
    #: To add frames, which takes the model.
    EXTEND = enum.auto()


class Action(enum.Enum):
    REUSE = enum.auto()
    CHECK_FIRST = enum.auto()
    START_OVER = enum.auto()


class Check(enum.Enum):
    """The checks that a stored build may need, from the cheapest to the dearest."""

    #: The stored model decodes a sample of the stored frames again.
    STORED_MODEL = enum.auto()
    #: The same, once the values that the decoder takes from its module are found to be unchanged.
    MODULE_VALUES = enum.auto()
    #: The decoder is built again. It must read the same inputs, and the new model must pass the sample.
    NEW_MODEL = enum.auto()
    #: The same, but the stored model may pass in its place, since training need not come out the same twice.
    NEW_OR_STORED_MODEL = enum.auto()


@dataclass(frozen=True)
class Verdict:
    action: Action
    reason: str
    check: Check | None = None


def judge(build: StoredBuild, need: Need, present: Present) -> Verdict:
    """Compare what a build was made from with what is there now. The first rule that applies decides."""
    provenance = build.provenance

    # Something that decides the counts is known to have changed.
    if change := present.changed_definition(build):
        return Verdict(Action.START_OVER, change)
    files = present.changed_files(build)
    if files.rewritten:
        return Verdict(Action.START_OVER, f"{files.rewritten[0]} has changed")
    at_import = [*files.at_import, *present.changed_variables(build, at_import=True)]
    if at_import and provenance.module_values is None:
        return Verdict(Action.START_OVER, f"{at_import[0]} has changed")

    # Something has changed that may be inside the stored model, so only a new model can show its effect.
    if variables := present.changed_variables(build, at_import=False):
        return _check_first(Check.NEW_MODEL, f"{variables[0]} has changed")
    if present.has_edited_plugin(build):
        return _check_first(Check.NEW_MODEL, "the source of a bundled plugin has changed")
    if provenance.is_doubted:
        return _check_first(Check.NEW_MODEL, "another trial of its tuning did not reproduce its counts")

    # Only building it shows which files it would read now.
    if not provenance.is_known:
        return _check_first(Check.NEW_OR_STORED_MODEL, "release 1 did not note which files it reads")
    if present.has_moved(build):
        return _check_first(Check.NEW_OR_STORED_MODEL, "its project has moved")
    if files.missing:
        return _check_first(Check.NEW_OR_STORED_MODEL, f"{files.missing[0]} is missing")
    if files.products:
        return _check_first(Check.NEW_OR_STORED_MODEL, f"{files.products[0]}, which it wrote, has changed")

    # Nothing is known to have changed. That is enough for eccbench's own decoders, whose inputs are all known.
    is_outside = present.is_from_outside(build)
    if need is not Need.EXTEND and not is_outside:
        return Verdict(Action.REUSE, "it is bundled, and its revision is the same")
    if present.model_handle(build) is None:
        if need is Need.RANK and not at_import:
            return Verdict(Action.REUSE, "it is a tuning trial, and the winner is checked")
        return _check_first(Check.NEW_MODEL, "its stored model is missing, or another user made it")
    if at_import:
        return _check_first(Check.MODULE_VALUES, f"{at_import[0]} has changed")
    if is_outside:
        return _check_first(Check.STORED_MODEL, "it uses code or files from outside eccbench")
    if not present.is_proved(build):
        return _check_first(Check.STORED_MODEL, "its model was stored under other versions of the software")
    return Verdict(Action.REUSE, "its model has reproduced the counts under this software")


def _check_first(check: Check, reason: str) -> Verdict:
    return Verdict(Action.CHECK_FIRST, reason, check)
