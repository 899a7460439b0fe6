"""A sentence that knows its code and its translations."""

from collections.abc import Mapping
from typing import Any

from ledger.messages.language import LANGUAGES, language
from ledger.messages.phrase_files import filled, templates_of


class Message(str):
    """Text in the language that was spoken when it was made. Use it wherever text will do."""

    code: str
    texts: Mapping[str, str]
    """By language."""

    def __new__(cls, code: str, texts: Mapping[str, str]) -> "Message":
        message = super().__new__(cls, texts[language()])
        message.code, message.texts = code, texts
        return message

    def __reduce__(self) -> tuple[Any, ...]:
        # A cluster's worker may speak another language than the command that it answers.
        return Message, (self.code, self.texts)


def say(code: str, /, **values: Any) -> Message:
    """The catalogue's message with its blanks filled. A value may itself be a message."""
    templates = templates_of(code)
    texts = {
        lang: filled(templates[lang], {name: in_language(v, lang) for name, v in values.items()})
        for lang in LANGUAGES
    }
    return Message(code, texts)


def in_language(value: Any, lang: str) -> Any:
    """A message's plain text in one language, as it is stored. Any other value is as it was."""
    return value.texts[lang] if isinstance(value, Message) else value
