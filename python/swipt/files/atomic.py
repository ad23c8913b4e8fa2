"""Replace a file in one step, so that a failure leaves the old one intact."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

StrPath = str | os.PathLike[str]


@contextmanager
def atomic_write(path: StrPath) -> Iterator[BinaryIO]:
    """Yield a binary file that takes the place of `path` if the block ends without an error."""
    target = check_writable(path)
    temporary = target.with_name(f".swipt-{secrets.token_hex(8)}.tmp")
    try:
        with open(temporary, "xb") as file:
            if target.exists():
                shutil.copymode(target, temporary)
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, os.fspath(path)) from error
        raise
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: StrPath) -> Path:
    """Return the file behind `path`'s links, or raise the OSError that writing it would."""
    target = Path(os.path.realpath(os.path.expanduser(path)))
    name = os.fspath(path)
    if not target.parent.is_dir():
        raise FileNotFoundError(errno.ENOENT, "its folder does not exist", name)
    if target.exists() and not target.is_file():
        raise FileExistsError(errno.EEXIST, "it is a folder or a device, not a file", name)
    if not all(os.access(part, os.W_OK) for part in (target.parent, target) if part.exists()):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), name)
    return target
