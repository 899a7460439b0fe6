{% from "word/pieces.xml" import field_end, field_start, grid, numbered, paragraph, run %}
{% set to_supply = document.to_supply %}
{% set styles = {"body": "BodyText", "heading": "Heading2", "point": "ListBullet", "footnote": "TableNote"} %}

{% macro title(number, key, text, new_page) %}
<w:p><w:pPr><w:pStyle w:val="Heading1"/>{% if new_page %}<w:pageBreakBefore/>{% endif %}</w:pPr>
<w:bookmarkStart w:id="{{ number }}" w:name="note_{{ key }}"/>{{ numbered(number, text) }}<w:bookmarkEnd w:id="{{ number }}"/>
</w:p>
{% endmacro %}

<w:body xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
{{ paragraph("Subtitle", say(document.named)) }}
{{ paragraph("Title", say.say("page.title")) }}
{{ paragraph("Subtitle", say(document.period)) }}
{% if document.draft %}{{ paragraph("Subtitle", say.say("page.draft")) }}{% endif %}
{% for label, value in document.facts %}
<w:p><w:pPr><w:pStyle w:val="Fact"/></w:pPr>{{ numbered(say(label), say(value)) }}</w:p>
{% endfor %}
{{ paragraph("TableNote", say.say("page.editable")) }}

{# With no page numbers, the contents are right before Word has laid out a page. #}
{{ paragraph("TOCHeading", say.say("page.contents")) }}
{% for note, _ in notes %}
<w:p><w:pPr><w:pStyle w:val="TOC1"/></w:pPr>
{% if loop.first %}{{ field_start('TOC \\o "1-1" \\h \\n \\w') }}{% endif %}
<w:hyperlink w:anchor="note_{{ note.key }}">{{ numbered(loop.index, say(note.title)) }}</w:hyperlink>
{% if loop.last and not to_supply %}{{ field_end() }}{% endif %}
</w:p>
{% endfor %}
{% if to_supply %}
<w:p><w:pPr><w:pStyle w:val="TOC1"/></w:pPr>
<w:hyperlink w:anchor="note_to_supply">{{ run(say.say("to_supply.title")) }}</w:hyperlink>{{ field_end() }}
</w:p>
{% endif %}
{{ paragraph("TableNote", say(document.rounding)) }}

{% for note, found in notes %}
{{ title(loop.index, note.key, say(note.title), loop.first) }}
{{ paragraph("Reference", say(note.reference)) }}
{% for kind, piece in found %}
{% if kind == "grid" %}
{{ grid(piece, page_points) }}
{% else %}
{{ paragraph(styles[kind], piece, kind == "body" and not loop.last and loop.nextitem[0] in ("point", "grid")) }}
{% endif %}
{% endfor %}
{% if loop.first %}{{ paragraph("BodyText", say(document.rounding)) }}{% endif %}
{% endfor %}

{% if to_supply %}
{{ title(0, "to_supply", say.say("to_supply.title"), true) }}
{{ paragraph("BodyText", say.say("to_supply.lead")) }}
{% for item in to_supply %}{{ paragraph("ListBullet", item) }}{% endfor %}
{% else %}
{# Word wants a paragraph after a table. #}
<w:p/>
{% endif %}

<w:sectPr>
<w:pgSz w:w="11906" w:h="16838"/>
<w:pgMar w:top="1361" w:right="1023" w:bottom="1134" w:left="1023" w:header="720" w:footer="567" w:gutter="0"/>
</w:sectPr>
</w:body>
