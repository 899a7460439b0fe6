{# Lengths are in twentieths of a point, and type sizes in halves. #}

{% macro run(text, look="") %}
<w:r>{% if look %}<w:rPr>{{ look }}</w:rPr>{% endif %}<w:t xml:space="preserve">{{ text }}</w:t></w:r>
{%- endmacro %}

{% macro paragraph(style, text, keep=false) %}
<w:p><w:pPr><w:pStyle w:val="{{ style }}"/>{% if keep %}<w:keepNext/>{% endif %}</w:pPr>{{ run(text) }}</w:p>
{% endmacro %}

{% macro numbered(number, title) %}
{% if number %}{{ run(number) }}<w:r><w:tab/></w:r>{% endif %}{{ run(title) }}
{% endmacro %}

{% macro field_start(code) %}
<w:r><w:fldChar w:fldCharType="begin"/></w:r>
<w:r><w:instrText xml:space="preserve"> {{ code }} </w:instrText></w:r>
<w:r><w:fldChar w:fldCharType="separate"/></w:r>
{% endmacro %}

{% macro field_end() %}<w:r><w:fldChar w:fldCharType="end"/></w:r>{% endmacro %}

{% macro grid(table, page_points) %}
{% set widths = [page_points - table.widths | sum] + table.widths | list %}
{% set size %}{% if table.size != 8.5 %}<w:sz w:val="{{ (table.size * 2) | int }}"/>{% endif %}{% endset %}
{% set small %}{% if size %}<w:sz w:val="{{ (table.size * 1.8) | int }}"/>{% endif %}{% endset %}
{% set shaded %}<w:shd w:val="clear" w:color="auto" w:fill="EDF1F7"/>{% endset %}
{{ paragraph("Caption", table.title) }}
<w:tbl>
<w:tblPr>
<w:tblStyle w:val="NoteTable"/>
<w:tblW w:w="5000" w:type="pct"/>
<w:tblLayout w:type="fixed"/>
<w:tblLook w:val="06A0" w:firstRow="1" w:lastRow="0" w:firstColumn="1" w:lastColumn="0" w:noHBand="1" w:noVBand="1"/>
<w:tblCaption w:val="{{ table.title[:255] }}"/>
</w:tblPr>
<w:tblGrid>{% for width in widths %}<w:gridCol w:w="{{ (width * 20) | int }}"/>{% endfor %}</w:tblGrid>
<w:tr>
<w:trPr><w:cantSplit/><w:tblHeader/></w:trPr>
{% for heading in [table.stub or table.unit] + table.headings | list %}
{% set role = "text" if loop.first else table.roles[loop.index0 - 1] %}
<w:tc>
<w:tcPr><w:tcW w:w="{{ (widths[loop.index0] * 20) | int }}" w:type="dxa"/>{{ shaded if role == "total" }}<w:vAlign w:val="bottom"/></w:tcPr>
<w:p><w:pPr><w:pStyle w:val="TableHeading"/>{% if role == "text" %}<w:jc w:val="left"/>{% endif %}</w:pPr>
{% for part in heading.split("\n") %}{% if not loop.first %}<w:r><w:br/></w:r>{% endif %}{{ run(part, small) }}{% endfor %}
</w:p>
</w:tc>
{% endfor %}
</w:tr>
{% for line in table.lines %}
{% set follows = not loop.last and (table.is_short or line.role == "heading" or loop.nextitem.role not in ("item", "heading")) %}
{% set keep %}{% if follows %}<w:keepNext/>{% endif %}{% if size %}<w:rPr>{{ size }}</w:rPr>{% endif %}{% endset %}
{% set look %}{% if line.role in ("heading", "subtotal", "total") %}<w:rStyle w:val="Strong"/>{% endif %}{{ size }}{% endset %}
<w:tr>
<w:trPr><w:cantSplit/></w:trPr>
{% for cell in [line.label] + line.cells | list %}
{% set role = "text" if loop.first else table.roles[loop.index0 - 1] %}
<w:tc><w:tcPr>
{% if line.role == "heading" %}
<w:gridSpan w:val="{{ widths | length }}"/>
{% else %}
<w:tcW w:w="{{ (widths[loop.index0] * 20) | int }}" w:type="dxa"/>
{% endif %}
{% if line.role == "total" %}
<w:tcBorders><w:top w:val="single" w:sz="4" w:color="17365D"/><w:bottom w:val="single" w:sz="8" w:color="17365D"/></w:tcBorders>
{% endif %}
{{ shaded if "total" in (role, line.role) }}{% if "text" not in table.roles %}<w:vAlign w:val="bottom"/>{% endif %}
</w:tcPr><w:p><w:pPr><w:pStyle w:val="{{ 'TableText' if role == 'text' else 'TableNegative' if cell.endswith(')') else 'TableFigure' }}"/>{{ keep }}</w:pPr>
<w:r>{% if look %}<w:rPr>{{ look }}</w:rPr>{% endif %}<w:t xml:space="preserve">{{ cell }}</w:t></w:r></w:p></w:tc>
{% endfor %}
</w:tr>
{% endfor %}
</w:tbl>
{% endmacro %}
