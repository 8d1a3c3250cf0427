"""The one place that opens users' files: gzip, encodings, line ends and atomic writes."""

from __future__ import annotations

import codecs
import contextlib
import gzip
import os
import stat
import zlib

from debugger import limits
from debugger.errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CHUNK, _LARGEST_CHUNK = 1 << 20, 1 << 26  # a file that comes in one piece needs no copy


def suffix(path: str) -> str:
    """The lower-case ending that names the format: `.v` for `TOP.V.gz`."""
    return os.path.splitext(path.lower().removesuffix(".gz"))[1]


def read_bytes(path: str) -> bytes:
    """The file's content, unpacked if it is gzipped, whatever its name."""
    try:
        with open(path, "rb") as stream:
            source = gzip.GzipFile(fileobj=stream) if stream.peek(2)[:2] == b"\x1f\x8b" else stream
            chunks, size = [], 0
            step = min(max(_CHUNK, os.fstat(stream.fileno()).st_size), _LARGEST_CHUNK)
            while chunk := source.read(step):
                size += len(chunk)
                if size > limits.UNPACKED_BYTES:
                    raise InputError(
                        f"the content is larger than the limit of {limits.UNPACKED_BYTES >> 20} MiB",
                        "Split the file, or cut it down to the part under test.",
                        path,
                    )
                chunks.append(chunk)
            return b"".join(chunks)
    except (OSError, EOFError, zlib.error, ValueError) as error:
        if isinstance(error, OSError) and error.strerror:
            raise InputError(f"cannot read the file: {error.strerror}", "Check the path.", path) from None
        raise InputError(f"the file is damaged ({error})", "Copy or pack it again.", path) from None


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


def write_atomically(path: str, content: str | bytes) -> None:
    """Replace the file in one step, so that a crash or a full disk leaves the old content whole."""
    data = content.encode(errors="surrogateescape") if isinstance(content, str) else content
    try:
        mode = os.stat(path).st_mode if os.path.exists(path) else None
        if mode is not None and not stat.S_ISREG(mode):  # a pipe or a device cannot be replaced
            with open(path, "wb") as stream:
                stream.write(data)
            return
        _replace(os.path.realpath(path), data, mode)
    except BrokenPipeError:
        raise
    except OSError as error:
        remedy = "Check that its folder exists, is writable and has room."
        raise InputError(f"cannot write the file: {error.strerror}", remedy, path) from None


def _replace(path: str, data: bytes, mode: int | None) -> None:
    draft = os.path.join(os.path.dirname(path), f".gatehound-{os.urandom(6).hex()}.tmp")
    try:
        with open(draft, "xb") as stream:
            stream.write(data)
        if mode is not None:
            os.chmod(draft, stat.S_IMODE(mode))
        os.replace(draft, path)
    except BaseException:
        with contextlib.suppress(OSError):
            os.unlink(draft)
        raise
