"""Built decoders on disk.

They are pickles, and unpickling runs code. So each is signed with a key that only this user has, and one
from anywhere else is built again instead of being read.
"""

import hmac
from pathlib import Path

from eccbench.support.errors import EccbenchError
from eccbench.support.files import write_whole
from eccbench.support.user_cache import users_secret

_SIGNATURE_BYTES = 32


class ModelStore:
    """A model is known by its handle: its name and its signature, so that no two contents share one."""

    def __init__(self, folder: Path, *, trusts_all: bool = False) -> None:
        self._folder, self._trusts_all = folder, trusts_all
        self._secret = users_secret()

    def save(self, name: str, model: bytes) -> str:
        signature = self._sign(name, model)
        write_whole(self._path(name), signature + model)
        return f"{name}@{signature.hex()}"

    def handle(self, name: str) -> str | None:
        """The handle of a stored model. It is None unless there is a model of that name with this user's signature."""
        return self._read(name)[0]

    def load(self, handle: str) -> bytes:
        name = handle.partition("@")[0]
        found, model = self._read(name)
        if found != handle:
            raise EccbenchError(f"{self._path(name)} was changed or removed during the run; run again")
        return model

    def foreign(self) -> list[str]:
        """The names of the models that another user stored, or this one on another machine."""
        names = (path.stem for path in sorted(self._folder.glob("*.model")))
        return [name for name in names if self.handle(name) is None]

    def trust(self, name: str) -> None:
        """Sign a foreign model as this user's own."""
        self.save(name, self._path(name).read_bytes()[_SIGNATURE_BYTES:])

    def discard(self, pattern: str) -> None:
        for path in self._folder.glob(self._path(pattern).name):
            path.unlink(missing_ok=True)

    def _path(self, name: str) -> Path:
        return self._folder / f"{name}.model"

    def _sign(self, name: str, model: bytes) -> bytes:
        return hmac.digest(self._secret + name.encode(), model, "sha256")

    def _read(self, name: str) -> tuple[str | None, bytes]:
        try:
            with self._path(name).open("rb") as file:
                signature, model = file.read(_SIGNATURE_BYTES), file.read()
        except OSError:
            return None, b""
        is_own = self._trusts_all or hmac.compare_digest(signature, self._sign(name, model))
        return (f"{name}@{signature.hex()}", model) if is_own else (None, b"")
