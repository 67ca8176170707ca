"""Reading people's text, and writing without losing anything of theirs."""

import codecs
import hashlib
import json
import os
import uuid
from collections.abc import Mapping
from pathlib import Path

from codesign.errors import InputError

RECORD = ".sor-codesign.json"  # in each output folder: the digest of every file as it was written
RECORD_VERSION = 1


def decode_text(data: bytes) -> str:
    """UTF-8, or UTF-16 or UTF-32 where a byte-order mark or the zero bytes say so, with `\\n` for every line end."""
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    else:
        encoding = "utf-8-sig"
    return data.decode(encoding).replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, limit_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
        if len(data) > limit_bytes:
            raise InputError(f"{path}: larger than the limit of {limit_bytes:,} bytes; is it the right file?")
        return decode_text(data)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None
    except UnicodeDecodeError as error:
        line = data[: error.start].count(b"\n") + 1
        raise InputError(f"{path}: line {line} is neither UTF-8 nor UTF-16; save the file as UTF-8") from None


def _bytes(content: str | bytes) -> bytes:
    return content.encode() if isinstance(content, str) else content


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}); choose another place")


def require_writable(folder: Path) -> None:
    """Fail before long work if its results could not be saved."""
    existing = next(path for path in (folder.absolute(), *folder.absolute().parents) if os.path.exists(path))  # noqa: PTH110
    if not existing.is_dir():
        raise InputError(f"{folder}: cannot be written ({existing.name} is a file); choose another place")
    try:
        probe = existing / f".{uuid.uuid4().hex}.tmp"
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(folder, error) from None


def write_atomically(path: Path, content: str | bytes, *, force: bool = True) -> None:
    """Leave either the old file or the whole new one. Without `force`, a different file of that name is kept."""
    data = _bytes(content)
    temporary = path.parent / f".{uuid.uuid4().hex}.tmp"
    try:
        if path.is_file() and path.read_bytes() == data:
            return
        if path.exists() and not force:
            raise InputError(f"{path}: already exists; choose another name, or replace it with --force")
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            temporary.write_bytes(data)
            temporary.replace(path)
        finally:
            temporary.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error) from None


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def _recorded(folder: Path) -> dict[str, list[str]]:
    try:
        files = json.loads((folder / RECORD).read_bytes())["files"]
        inside = folder.resolve()
        return {
            name: list(digests) for name, digests in files.items() if (folder / name).resolve().is_relative_to(inside)
        }
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return {}  # nothing here is known to be ours, so nothing will be replaced


def _record(folder: Path, files: Mapping[str, list[str]]) -> None:
    write_atomically(folder / RECORD, json.dumps({"version": RECORD_VERSION, "files": files}, indent=1) + "\n")


def _current(path: Path) -> str | None:
    try:
        return _digest(path.read_bytes()) if path.exists() else None
    except OSError as error:
        raise _unwritable(path, error) from None


def edited_files(folder: Path) -> list[str]:
    """The files that were written to `folder` and have been changed since."""
    return [name for name, digests in _recorded(folder).items() if _current(folder / name) not in (None, *digests)]


def refuse_to_replace(folder: Path, names: list[str]) -> None:
    if names:
        raise InputError(
            f"{folder}: {', '.join(names[:6])}{' and more' * (len(names) > 6)} would be overwritten, but was edited or "
            "not written by sor-codesign; choose another folder with --out, or replace it with --force"
        )


def write_folder(folder: Path, files: Mapping[str, str | bytes], *, force: bool = False) -> list[Path]:
    """Write generated files, all or none: one that someone else wrote or edited stops it, unless `force`.

    Files of an earlier call that are now obsolete and still unedited are removed. Any others are left alone.
    """
    require_writable(folder)
    old = _recorded(folder)
    new = {name: [_digest(_bytes(content))] for name, content in files.items()}
    either = {name: old.get(name, []) + new.get(name, []) for name in old | new}
    if not force:
        refuse_to_replace(folder, [name for name in new if _current(folder / name) not in (None, *either[name])])
    _record(folder, either)  # an interrupted write leaves files of both generations, all still ours
    for name, content in files.items():
        write_atomically(folder / name, content)
    for name in old.keys() - new.keys():
        if _current(folder / name) in old[name]:
            (folder / name).unlink()
    _record(folder, new)
    return [folder / name for name in files]
