"""The SHA-256 that ties a result to its raw file."""

import hashlib
import threading


class Checksum:
    """It is worked out in a thread, so that a second core can do so while the run is decoded and measured.

    `str` waits for it, and gives the hexadecimal digits.
    """

    def __init__(self, data: bytes) -> None:
        self._thread = threading.Thread(target=self._work_out, args=(data,))
        self._thread.start()

    def _work_out(self, data: bytes) -> None:
        self._digits = hashlib.sha256(data).hexdigest()

    def __str__(self) -> str:
        self._thread.join()
        return self._digits

    def __reduce__(self) -> tuple[type[str], tuple[str]]:
        """A thread cannot be pickled or copied, so a copy of a run gets the digits."""
        return str, (str(self),)
