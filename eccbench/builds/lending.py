"""Takes trained models from another folder, which the user trusts, in place of training them again."""

from pathlib import Path

from eccbench.builds.requests import BuildRequest
from eccbench.ledger.folder import MODELS
from eccbench.ledger.model_store import ModelStore
from eccbench.ledger.opening import reading_ledger
from eccbench.workers.build_task import Built


class Lender:
    """Lends the models of another folder.

    It serves only a run of the very suite that the folder keeps, since builds are matched by their names.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._store = folder, ModelStore(folder / MODELS, trusts_all=True)

    def built(self, request: BuildRequest) -> Built | None:
        with reading_ledger(self._folder) as ledger:
            latest, _ = ledger.curves.latest_run() or (0, None)
            for stored in ledger.curves.shown():
                curve = stored.curve
                if stored.run != latest or curve.build is None or curve.code != request.code.name:
                    continue
                build = ledger.builds.get(curve.build)
                has_learned = build.record.is_trained or build.record.facts.model_bytes is not None
                fits_channel = not build.provenance.channel or curve.channel == request.channel.name
                is_wanted = build.decoder == request.configuration.name and has_learned and fits_channel
                if is_wanted and (handle := self._store.handle(build.name)):
                    return Built(
                        record=build.record,
                        model=self._store.load(handle),
                        parts=tuple(build.parts),
                        files=build.provenance.files,
                        variables=build.provenance.variables,
                        is_trained=bool(build.provenance.channel),
                        training=ledger.builds.training(build.id),
                    )
        return None
