"""Forms whose labels, hints and choices are phrases, found by each field's name."""

from collections.abc import Sequence
from typing import Any

from flask import g
from flask_wtf import FlaskForm
from wtforms import DateField, DecimalField, Field, SelectField, StringField, TextAreaField
from wtforms.i18n import get_translations
from wtforms.validators import DataRequired, InputRequired, Optional, ValidationError

from ledger.core.dates import EARLIEST, LATEST


class Form(FlaskForm):
    """A field's label is `web.field.NAME`, or else its column's heading. Its hint is optional."""

    class Meta:
        """The gate checks every form's token, so that no form can forget to."""

        csrf = False

        def get_translations(self, form: "Form") -> Any:
            """WTForms' own messages, in the page's language."""
            return get_translations([g.lang])


def _trimmed(text: str | None) -> str | None:
    return (text or "").strip() or None


def _within_our_years(_: Form, field: Field) -> None:
    if field.data and not EARLIEST <= field.data.toordinal() <= LATEST:
        raise ValidationError(field.gettext("Not a valid date value."))  # not a message


def _of_a_usual_size(_: Form, field: Field) -> None:
    if field.data is not None and not (field.data.is_finite() and abs(field.data.adjusted()) < 20):
        raise ValidationError(field.gettext("Not a valid decimal value."))  # not a message


def line(required: bool = True, label: str | None = None, **attributes: Any) -> Field:
    """One line of text, trimmed. If it is empty, its value is None."""
    validator = DataRequired() if required else Optional()
    return StringField(label, [validator], filters=[_trimmed], render_kw=attributes)


def paragraph(required: bool = True) -> Field:
    """A few lines of text, such as a reason."""
    validator = DataRequired() if required else Optional()
    return TextAreaField(validators=[validator], filters=[_trimmed], render_kw={"rows": 2})


def day(required: bool = True) -> Field:
    """A date."""
    limits = {"min": "1900-01-01", "max": "2299-12-31"}
    validator = InputRequired() if required else Optional()
    return DateField(validators=[validator, _within_our_years], render_kw=limits)


def number() -> Field:
    """An exact decimal, which may be left empty."""
    return DecimalField(validators=[Optional(), _of_a_usual_size], places=None)


def choice(phrases: str, codes: Sequence[str]) -> Field:
    """One of some codes, each shown as the phrase `phrases.CODE`. An empty code is no choice."""
    return SelectField(choices=list(codes), description=phrases)
