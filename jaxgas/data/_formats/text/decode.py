"""From a file to its lines: encodings and line ends."""

import codecs

from jaxgas.data._formats import files

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    ((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE), "utf-32"),
    ((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"),
)
_NOT_TEXT = {
    b"\xd0\xcf\x11\xe0": "an old or encrypted Excel workbook: save it as xlsx or CSV",
    b"\x1f\x8b": "compressed with gzip: unpack it first",
    b"BZh9": "compressed with bzip2: unpack it first",
    b"\xfd7zXZ": "compressed with xz: unpack it first",
    **{bytes([0x80, v]): "a pickle, which is never loaded: save it as npz" for v in range(2, 6)},
    b"%PDF": "a PDF: copy the table into a text file",
}
# Bytes that are not UTF-8, as "surrogateescape" leaves them, to their Windows-1252 letters.
_WINDOWS = {0xDC00 + b: bytes([b]).decode("cp1252", "replace") for b in range(128, 256)}
# Byte-order marks, zero-width spaces, and the end-of-file mark of DOS.
_INVISIBLE = "\ufeff\u200b\u2060\x1a"


def decode(raw: bytes, source: str, encoding: str | None) -> tuple[list[str], bool]:
    """The lines of a file, and whether some bytes were only assumed to be Windows-1252."""
    for signature, kind in _NOT_TEXT.items():
        if raw.startswith(signature):
            raise ValueError(f"{source}: not a text file; it is {kind}")
    encoding = encoding or _wide_encoding(raw, source)
    assumed = False
    try:
        text = raw.decode(encoding or "utf-8")
    except LookupError:
        raise ValueError(f"{source}: unknown text encoding {encoding!r}") from None
    except UnicodeDecodeError as error:
        if encoding:
            line = raw[: error.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(f"{source}, line {line}: not {encoding}: {error.reason}") from None
        text, assumed = raw.decode("utf-8", "surrogateescape").translate(_WINDOWS), True
    for character in _INVISIBLE:
        text = text.replace(character, "")
    text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for separator in "\x85\u2028\u2029":
        text = text.replace(separator, "\n")
    if text.count("\n") > files.MAX_LINES:
        raise ValueError(f"{source}: the file is too large: the limit is {files.MAX_LINES:,} lines")
    return text.split("\n"), assumed


def _wide_encoding(raw: bytes, source: str) -> str | None:
    """UTF-16 or UTF-32, if the file is in one of them."""
    for marks, encoding in _MARKS:
        if raw.startswith(marks):
            return encoding
    sample = raw[:4096]
    if 4 * sample.count(0) > len(sample):
        from charset_normalizer import from_bytes

        wide = ["utf_16_le", "utf_16_be", "utf_32_le", "utf_32_be"]
        for match in from_bytes(sample, cp_isolation=wide, threshold=1.0):
            text = str(match)
            if 2 * sum(" " <= character <= "~" for character in text) > len(text):
                return match.encoding
    if 10 * sum(byte < 9 or 13 < byte < 26 for byte in sample) > len(sample):
        raise ValueError(f"{source}: not a text file; it holds binary data")
    return None
