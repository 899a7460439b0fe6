"""Bytes to UTF-8, whichever encoding they were saved in.

A file that is not Unicode is tried in each legacy encoding, and taken only if exactly one gives
words that people write. General detectors need more text than a small tape has, so one is asked
only for a hint when the file is refused.
"""

import codecs
import re
from collections.abc import Callable

from ledger.core.errors import Problem, Refusal
from ledger.messages import Message, listing, say
from ledger.readers.complaints import complaint, offer_mapping
from ledger.readers.vocabulary import Vocabulary

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
# What Windows calls Shift JIS or Latin-1 is a superset of it, and EUC-JP files hold ① too.
_SUPERSETS = {"shift_jis": "cp932", "iso8859-1": "cp1252", "euc_jp": "euc_jis_2004"}
_WORD = re.compile(r"[A-Za-z]*[^\x00-\x7f][^\x00-\x40\x5b-\x60\x7b-\x7f]*")
_SAMPLE_BYTES = 2**18
_ODD_JAPANESE = re.compile(
    r"[\x80-\x9f\ue000-\uf8ff｡｢｣､]"
    r"|(?<![ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<![ﾊ-ﾎ])ﾟ|(?<![ｱ-ﾟ])[ｧ-ｯ]|(?<![ｦ-ﾟ])[･ｰ]"
    # One accented Latin letter, read as a kana or swallowing its neighbour as a kanji.
    r"|^[A-Za-z]*[ｦ-ﾟ][A-Za-z]*$|[a-z][一-鿿](?![^\x00-\x7f])|^[A-Z]?[一-鿿][a-z]"
)
_ODD_WESTERN = re.compile(
    r"[ƒ‚†‡ˆ‰‹›˜¤¦¨¬¯¶¸¹³¼½¾±¢÷\xad]|[^\x00-\x7f\xa0]{4}|^[^\x00-\x7f\xa0]{2,}$|[ÂÃ][\x80-\xbf]"
    r"|[a-z][À-Þ]|[ŠŒŽšœžŸ•™][@\[-`{-~]|^(?:[\u0100-\u2122][^\x00-\x3f]){2}"
)


def codec_named(name: str) -> str:
    """Python's name for an encoding. Raises ValueError for an unknown one."""
    try:
        codec = codecs.lookup({"windows-31j": "cp932"}.get(name.lower(), name)).name
        "".encode(codec)
    except LookupError:
        raise ValueError(say("file_formats.unknown_encoding")) from None
    return _SUPERSETS.get(codec, codec)


def to_utf8(
    data: bytes, file: str, encoding: str | None, vocabulary: Vocabulary, notices: list[str]
) -> bytes:
    """A text file's bytes as UTF-8. A legacy encoding that was inferred is added to `notices`.

    Refuses an encoding that cannot be told, and bytes that are not valid in the one chosen.
    """
    codec = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if codec is None and encoding is not None:
        codec = _chosen(data, file, encoding)
    codec = codec or _unmarked_unicode(data)
    if codec is None and not _is_utf8(data):
        codec = _legacy(data, file, vocabulary, notices)
    if codec and not (codec == "utf-8" and _is_utf8(data)):
        try:
            data = data.decode(codec).encode()
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            message: Message = complaint(
                say("file_formats.invalid_in_encoding", encoding=codec),
                offer_mapping("file_formats.save_as_utf8"),
            )
            raise Refusal(Problem(message, file, line)) from None
    while data.startswith(codecs.BOM_UTF8):
        data = data[3:]
    # Old Windows programs end a file with Ctrl-Z.
    data = data.rstrip(b"\x1a")
    if b"\x00" in data:
        message = say("file_formats.nul_bytes")
        raise Refusal(Problem(message, file, data.count(b"\n", 0, data.index(b"\x00")) + 1))
    return data


def _chosen(data: bytes, file: str, encoding: str) -> str:
    try:
        codec = codec_named(encoding)
    except ValueError:
        message = say("file_formats.unknown_encoding")
        raise Refusal(Problem(message, file, value=encoding)) from None
    # Legacy text of any length is never valid UTF-8 by chance.
    if not codec.startswith("utf") and _is_utf8(data) and len(data) - len(data.decode()) >= 6:
        message = say("file_formats.wrong_encoding", encoding=encoding)
        raise Refusal(Problem(message, file))
    return codec


def _unmarked_unicode(data: bytes) -> str | None:
    head = data[:4096]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > max(len(head) // 20, 4 * min(even, odd)):
        return "utf-16-le" if odd > even else "utf-16-be"
    return "iso2022_jp_ext" if b"\x1b$B" in data[:_SAMPLE_BYTES] else None


def _is_utf8(data: bytes) -> bool:
    if data.isascii():
        return True
    decoder = codecs.getincrementaldecoder("utf-8")()
    try:
        for start in range(0, len(data), 2**22):
            decoder.decode(data[start : start + 2**22])
        decoder.decode(b"", final=True)
    except UnicodeDecodeError:
        return False
    return True


def _odd_japanese(word: str) -> bool:
    if _ODD_JAPANESE.search(word):
        return True
    # Misread bytes land evenly over the kanji, while real words keep to the common first level.
    kanji = [letter for letter in word if "㐀" <= letter <= "鿿" or letter > "\uffff"]
    rare = sum(not b"\xb0" <= letter.encode("euc_jp", "ignore")[:1] <= b"\xcf" for letter in kanji)
    return rare * 2 > len(word) or (rare > 0 and re.search("[ｦ-ﾟ]", word) is not None)


_LEGACY: dict[str, tuple[str, Callable[[str], object]]] = {
    "cp932": ("cp932", _odd_japanese),
    "euc-jp": ("euc_jis_2004", _odd_japanese),
    "cp1252": ("cp1252", _ODD_WESTERN.search),
}


def _legacy(data: bytes, file: str, vocabulary: Vocabulary, notices: list[str]) -> str:
    sample = _foreign_words(data)
    as_utf8 = sample.decode(errors="replace")
    broken = as_utf8.count("\ufffd")
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 4 * broken:
        return "utf-8"  # with a stray byte, whose line the caller reports
    oddness, examples = {}, {}
    for name, (codec, is_odd) in _LEGACY.items():
        try:
            words = list(dict.fromkeys(_WORD.findall(sample.decode(codec))))
        except UnicodeDecodeError:
            continue
        if words:
            oddness[name] = sum(bool(is_odd(word)) for word in words) / len(words)
            examples[name] = words[0][:20]
    ranked = sorted(oddness, key=oddness.__getitem__)
    best, rival = ([oddness[name] for name in ranked] + [1.0, 1.0])[:2]
    if best <= 0.25 and rival - best >= 0.3 and _is_its_language(sample, ranked[0], vocabulary):
        name = ranked[0]
        notices.append(
            say("file_formats.encoding_assumed", file=file, encoding=name, word=examples[name])
        )
        return _LEGACY[name][0]
    readings = listing(
        say("file_formats.reading", word=examples[name], encoding=name) for name in ranked
    )
    detail = say("file_formats.could_read", readings=readings) if ranked else _hint(sample)
    first = re.search(rb"[\x80-\xff]", data)
    line = data.count(b"\n", 0, first.start() if first else 0) + 1
    message = complaint(
        say("file_formats.encoding_not_recognised"),
        detail,
        offer_mapping("file_formats.save_as_utf8"),
    )
    raise Refusal(Problem(message, file, line))


def _is_its_language(sample: bytes, name: str, vocabulary: Vocabulary) -> bool:
    """Chinese and Korean bytes also read as EUC-JP kanji, but not as kana or known terms."""
    if name != "euc-jp":
        return True
    text = sample.decode(_LEGACY[name][0])
    known = any(term in text for term in vocabulary.japanese_terms)
    return known or re.search("[ぁ-ヶｦ-ﾟ]", text) is not None


def _foreign_words(data: bytes) -> bytes:
    """Enough of the words that are not ASCII to judge by, wherever in the file they are."""
    words: list[bytes] = []
    size = 0
    for found in re.finditer(rb"[\x80-\xff][^\x00-\x2f]*", data):
        before = re.split(rb"[^A-Za-z]", data[max(found.start() - 8, 0) : found.start()])[-1]
        words.append(before + found[0][:_SAMPLE_BYTES])
        size += len(found[0])
        if size > _SAMPLE_BYTES:
            break
    return b"\n".join(words)


def _hint(sample: bytes) -> str:
    from charset_normalizer import from_bytes

    guess = from_bytes(sample).best()
    return (
        say("file_formats.may_be_encoding", encoding=guess.encoding)
        if guess
        else say("file_formats.may_not_be_text")
    )
