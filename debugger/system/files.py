"""The one place that opens users' files: gzip, encodings, line ends and atomic writes.

What is read here cannot be overwritten here in the same run. A reader calls `declare_read` for a file that it has a
child process read.
"""

from __future__ import annotations

import codecs
import contextlib
import gzip
import os
import stat
import zlib
from collections.abc import Iterator, Mapping
from contextvars import ContextVar
from io import BufferedIOBase
from itertools import islice

from debugger.system import limits
from debugger.system.errors import InputError
from debugger.system.overwrite_guard import admit_write
from debugger.system.overwrite_guard import declare_read as declare_read

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_GZIP_MARK = b"\x1f\x8b"
_CHUNK = 1 << 20
_TRUSTED_CHUNKS = 256  # a packed file that holds more is measured before the rest is kept
_overlay: ContextVar[Mapping[str, bytes] | None] = ContextVar("overlay", default=None)


@contextlib.contextmanager
def overlaid(contents: Mapping[str, bytes]) -> Iterator[None]:
    """Within this, reading one of these files gives that content, so a fix can be tried without writing it."""
    token = _overlay.set({os.path.abspath(path): data for path, data in contents.items()})
    try:
        yield
    finally:
        _overlay.reset(token)


def suffix(path: str) -> str:
    """The lower-case ending that names the format: `.v` for `TOP.V.gz`."""
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def read_bytes(path: str) -> bytes:
    """The file's content, unpacked if it is gzipped, whatever its name."""
    declare_read(path)
    if (overlay := _overlay.get()) and os.path.abspath(path) in overlay:
        return overlay[os.path.abspath(path)]
    try:
        with open(path, "rb") as stream:
            if stream.peek(2)[:2] == _GZIP_MARK:
                return _unpacked(gzip.GzipFile(fileobj=stream), stream.seekable(), path)
            _check_size(size := os.fstat(stream.fileno()).st_size, path)
            return b"".join(_chunks(stream, max(_CHUNK, size), path))  # a single chunk needs no copy
    except (OSError, EOFError, zlib.error, ValueError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read the file: {error.strerror}", "Check the path.", path) from None
        raise InputError(f"the file is damaged ({error})", "Copy or pack it again.", path) from None


def read_surviving_bytes(path: str) -> tuple[bytes, bool]:
    """Like `read_bytes`, but takes what there is of a gzipped file that is cut short. Says whether it was."""
    try:
        return read_bytes(path), False
    except InputError as error:
        if not isinstance(error.__context__, EOFError) or not os.path.isfile(path):
            raise
    kept = []
    with contextlib.suppress(EOFError), gzip.open(path) as source:
        while chunk := source.read1(_CHUNK):
            kept.append(chunk)
    return b"".join(kept), True


def _unpacked(source: gzip.GzipFile, can_rewind: bool, path: str) -> bytes:
    chunks = _chunks(source, _CHUNK, path)
    kept = list(islice(chunks, _TRUSTED_CHUNKS if can_rewind else None))
    if sum(map(len, chunks)):
        source.seek(sum(map(len, kept)))
        kept += _chunks(source, _CHUNK, path)
    return b"".join(kept)


def _chunks(source: BufferedIOBase, step: int, path: str) -> Iterator[bytes]:
    size = 0
    while chunk := source.read(step):
        _check_size(size := size + len(chunk), path)
        yield chunk
        step = _CHUNK


def _check_size(size: int, path: str) -> None:
    if size > limits.UNPACKED_BYTES:
        cause = f"the content is larger than the limit of {limits.UNPACKED_BYTES >> 20:,} MiB"
        raise InputError(cause, "Split the file, or cut it down to the part under test.", path)


def encoding_of(data: bytes) -> str:
    """The encoding that a mark or the pattern of zero bytes declares, else UTF-8 if valid, else Latin-1."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:400]
    if head.count(0) * 3 > len(head):
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not data.isascii():
        try:
            data.decode()
        except UnicodeDecodeError:
            return "latin-1"  # Names and values are ASCII, so a code page affects only comments and labels.
    return "utf-8"


def decode(data: bytes, path: str) -> str:
    """`data` as text, with every line end made `\\n`."""
    encoding = encoding_of(data)
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        raise InputError(f"the file is not valid {encoding} text", "Save it again as UTF-8.", path) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError("the file holds binary data, not text", "Check that it is the file you meant.", path, line)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return text.removesuffix("\x1a")


def read_text(path: str) -> str:
    return decode(read_bytes(path), path)


def head_of(path: str, size: int = 200) -> bytes:
    """Enough to tell a format by, unpacked. Empty on any trouble, and for a pipe, which can be read only once."""
    with contextlib.suppress(OSError, EOFError, zlib.error):
        if os.path.isfile(path):
            with open(path, "rb") as stream:
                return (gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == _GZIP_MARK else stream).read(size)
    return b""


def digest_of(path: str) -> str | None:
    """SHA-256 of a regular file that can be read."""
    import hashlib

    try:
        if not os.path.isfile(path):  # a pipe would block
            return None
        with open(path, "rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError:
        return None


def is_read_only(path: str) -> bool:
    """The superuser may write any file, but a mode that lets no one write still says that it is not to change."""
    return os.path.exists(path) and not (os.access(path, os.W_OK) and os.stat(path).st_mode & 0o222)


def require_changeable(path: str) -> None:
    if is_read_only(path):
        raise InputError("the file is read-only", "Make it writable, or work on a copy.", path)


def write_atomically(path: str, content: str | bytes) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old content whole.

    Raises `InputError` for a file that the run has read, or that is another of its outputs.
    """
    data = content.encode(errors="surrogateescape") if isinstance(content, str) else content
    admit_write(path)
    with _explained(path):
        status = os.stat(path) if os.path.exists(path) else None
        if status is not None and not stat.S_ISREG(status.st_mode):  # a pipe or a device cannot be replaced
            with open(path, "wb") as stream:
                stream.write(data)
            return
        require_changeable(path)
        _replace(os.path.realpath(path), data, status)


def edit_input(path: str, data: bytes) -> None:
    """Change a file because the user asked for just that. It keeps its owner, its mode and its links.

    That takes one step where a new file can stand in for the old, and is otherwise done in place.
    """
    require_changeable(path)
    with _explained(path):
        status = os.stat(path)
        if status.st_nlink == 1:
            with contextlib.suppress(PermissionError):
                return _replace(os.path.realpath(path), data, status, is_exact=True)
        _overwrite(path, data)


@contextlib.contextmanager
def _explained(path: str) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "Check that its folder exists, is writable and has room."
        raise InputError(f"cannot write the file: {error.strerror}", remedy, path) from None


def _replace(path: str, data: bytes, old: os.stat_result | None, is_exact: bool = False) -> None:
    """With `is_exact`, raises `PermissionError` rather than lose the owner or an access list."""
    draft = os.path.join(os.path.dirname(path), f".gatehound-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
        if old is not None:
            try:
                _copy_ownership(path, old, draft)
            except OSError as error:
                if is_exact:
                    raise PermissionError from error
            os.chmod(draft, stat.S_IMODE(old.st_mode))
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise


def _copy_ownership(path: str, old: os.stat_result, draft: str) -> None:
    new = os.stat(draft)
    if (new.st_uid, new.st_gid) != (old.st_uid, old.st_gid):
        os.chown(draft, old.st_uid, old.st_gid)
    if hasattr(os, "listxattr"):
        for name in os.listxattr(path):
            os.setxattr(draft, name, os.getxattr(path, name))


def _overwrite(path: str, data: bytes) -> None:
    """The file is not emptied first, so there is room to put the old content back if the disk fills."""
    with open(path, "r+b", buffering=0) as stream:

        def put(content: bytes) -> None:
            stream.seek(0)
            rest = memoryview(content)
            while rest:
                rest = rest[stream.write(rest) :]
            stream.truncate()

        old = stream.readall()
        try:
            put(data)
        except BaseException:
            put(old)
            raise
