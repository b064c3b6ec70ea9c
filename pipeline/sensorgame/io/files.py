"""From a path to bytes, and from bytes to text, whatever program saved them."""

import codecs
import gzip
import os
import re
import unicodedata
import zlib
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from sensorgame.errors import InputError
from sensorgame.io.draft import Account
from sensorgame.io.foreign import refuse_failed_download, refuse_foreign_parts
from sensorgame.io.limits import check_limit
from sensorgame.wording import quoted, suggestion

# UTF-32 comes first, because its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]{1,40})["']""")
_CP1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(128, 256)}
_OTHER_ARCHIVES = (b"BZh9", b"\xfd7zXZ", b"7z\xbc\xaf", b"\x28\xb5\x2f\xfd", b"Rar!")


@dataclass
class File:
    data: bytes = field(repr=False)
    # In lower case, and without `.gz`.
    suffix: str
    account: Account
    # Whether the `network.read` options reach this file, which they do for the network alone.
    has_options: bool = True
    # The code page that the text was taken to be in, where nothing said which.
    assumed_encoding: str | None = None
    location: Path | None = None

    def remedy(self, option: str, otherwise: str) -> str:
        return f"Set network.read.{option}." if self.has_options else otherwise


def open_file(path: Any, key: str, has_options: bool = True) -> File:
    """The file's bytes, unpacked if it is gzipped. `key` is the setting that named it."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{key} must be the path of a file, not {quoted(path)}.")
    typed = Path(os.fsdecode(path))
    # Unlike Path's method, this leaves a name such as `~draft.csv` alone.
    location = typed if os.path.lexists(typed) else Path(os.path.expanduser(typed))  # noqa: PTH111
    account = Account(str(typed))
    try:
        if location.is_dir():
            refuse_foreign_parts([entry.stem for entry in location.glob("*.csv")], account)
        data = _contents(location, account)
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{key}: there is no file {location.absolute()}. {_nearby(location)}") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise account.error(f"the gzip data is damaged or cut short ({error}). Copy the file again.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{key}: cannot read {location}: {reason}. Give the path of a file you can read.") from None
    refuse_failed_download(data, account)
    if data.startswith(_OTHER_ARCHIVES):
        raise account.error("this is an archive, and only gzip is unpacked here. Unpack it first.")
    return File(data, Path(typed.name.lower().removesuffix(".gz")).suffix, account, has_options, location=location)


def _contents(location: Path, account: Account) -> bytes:
    chunks, size = [], 0
    with location.open("rb") as raw:
        packed = raw.peek(2).startswith(b"\x1f\x8b")
        with gzip.open(raw) if packed else raw as stream:
            while chunk := stream.read(2**20):
                size += len(chunk)
                check_limit(size, "bytes once unpacked", account.name)
                chunks.append(chunk)
    if packed:
        account.say("The file is gzipped.")
    return b"".join(chunks)


def _nearby(location: Path) -> str:
    try:
        offer = suggestion(location.name, (entry.name for entry in location.parent.iterdir()))
    except OSError:
        offer = ""
    return offer if offer.startswith("Did") else "Check the path."


def decoded(file: File, encoding: str | None = None) -> str:
    """The text, with `\\n` line ends and composed accents."""
    data = file.data
    known = next((name for mark, name in _MARKS if data.startswith(mark)), None) or encoding or _unmarked(data)
    text = _decoded_as(file, known) if known else _decoded_by_trial(file)
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    # Joined files carry byte-order marks in the middle, and DOS editors end a file with Ctrl-Z.
    text = text.rstrip("\x1a\0").replace("\ufeff", "").replace("\u200b", "")
    if "\0" in text:
        raise file.account.error(
            "there is a NUL byte, so this is not text, nor a binary format that is read. Save it as CSV or xlsx.",
            text.count("\n", 0, text.index("\0")) + 1,
        )
    check_limit(text.count("\n"), "lines", file.account.name)
    return unicodedata.normalize("NFC", text)


def _unmarked(data: bytes) -> str | None:
    """UTF-16 without its mark, known by the zero half of most characters."""
    start = data[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 5 > 2 * min(even, odd):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _decoded_as(file: File, encoding: str) -> str:
    try:
        text = file.data.decode(encoding)
    except LookupError:
        raise file.account.error(
            f"there is no encoding {quoted(encoding)}. Set network.read.encoding to one such as utf-8 or cp1252."
        ) from None
    except ValueError as error:
        line = file.data.count(b"\n", 0, error.start) + 1 if isinstance(error, UnicodeDecodeError) else None
        raise file.account.error(f"this is not valid {encoding}. Save the file as UTF-8.", line) from None
    file.account.say(f"The encoding is {encoding}.")
    return text


def _decoded_by_trial(file: File) -> str:
    declared = _DECLARED.match(file.data)
    # Editors re-save a file and leave its declaration, and other encodings are almost never valid UTF-8.
    for encoding in ("utf-8", *([declared[1].decode()] if declared else [])):
        try:
            text = file.data.decode(encoding)
        except (LookupError, ValueError):
            continue
        if encoding == "utf-8" or text.lstrip().startswith("<?xml"):
            file.account.say(f"The encoding is {encoding}.")
            return text
    file.assumed_encoding = "cp1252"
    file.account.say("Whatever is not UTF-8 in the text was taken to be cp1252.")
    # Byte by byte, so that one letter pasted from another program does not garble every other accent.
    return file.data.decode("utf-8", "surrogateescape").translate(_CP1252)
