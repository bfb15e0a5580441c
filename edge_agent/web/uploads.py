"""Uploads that wait for a second look or a second try, so that nobody has to choose the file again."""

import secrets
import shutil
import tempfile
import threading
from dataclasses import dataclass
from pathlib import Path
from typing import IO

_MOST = 4


@dataclass(frozen=True)
class Upload:
    key: str
    filename: str
    file: IO[bytes]  # it leaves the disk when the last reference goes

    @property
    def path(self) -> Path:
        return Path(self.file.name)


class PendingUploads:
    """Only the newest few are kept."""

    def __init__(self) -> None:
        self._uploads: dict[str, Upload] = {}
        self._lock = threading.Lock()

    def keep(self, filename: str, stream: IO[bytes]) -> Upload:
        file = tempfile.NamedTemporaryFile(prefix="edge-agent-upload-")  # noqa: SIM115
        shutil.copyfileobj(stream, file)
        file.flush()
        upload = Upload(secrets.token_hex(16), filename[-200:], file)
        with self._lock:
            self._uploads = dict([*self._uploads.items(), (upload.key, upload)][-_MOST:])
        return upload

    def find(self, key: str) -> Upload | None:
        return self._uploads.get(key)
