{# Lengths are in twentieths of a point, and type sizes in halves. #}
{% set japanese = say.lang == "ja" %}
{% set navy, grey = "17365D", "5B6673" %}

{# Word knows its own styles by their English names, in every language. #}
{% macro style(id, name, size, colour="", heading=false, own=false) %}
<w:style w:type="paragraph"{% if own %} w:customStyle="1"{% endif %} w:styleId="{{ id }}">
<w:name w:val="{{ name }}"/><w:basedOn w:val="Normal"/>{% if heading %}<w:next w:val="BodyText"/>{% endif %}<w:qFormat/>
<w:pPr>{{ caller() }}</w:pPr>
<w:rPr>
{% if heading %}<w:rFonts w:eastAsia="MS Gothic"/>{% if not japanese %}<w:b/>{% endif %}{% endif %}
{% if colour %}<w:color w:val="{{ colour }}"/>{% endif %}
<w:sz w:val="{{ size }}"/>
</w:rPr>
</w:style>
{% endmacro %}

{% set body = 18 if japanese else 20 %}
{% set leading = 300 if japanese else 259 %}
<w:styles xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
<w:docDefaults>
<w:rPrDefault><w:rPr>
<w:rFonts w:ascii="Times New Roman" w:eastAsia="MS Mincho" w:hAnsi="Times New Roman" w:cs="Times New Roman"/>
<w:sz w:val="{{ body }}"/>
<w:lang w:val="en-GB" w:eastAsia="ja-JP"/>
</w:rPr></w:rPrDefault>
<w:pPrDefault><w:pPr><w:autoSpaceDE w:val="0"/><w:autoSpaceDN w:val="0"/></w:pPr></w:pPrDefault>
</w:docDefaults>
<w:style w:type="paragraph" w:default="1" w:styleId="Normal"><w:name w:val="Normal"/><w:qFormat/></w:style>
<w:style w:type="character" w:styleId="Strong"><w:name w:val="Strong"/><w:qFormat/><w:rPr><w:b/></w:rPr></w:style>

{% call style("Title", "Title", 52, navy, heading=true) %}<w:spacing w:before="120" w:after="120"/>{% endcall %}
{% call style("Subtitle", "Subtitle", 26, grey) %}<w:spacing w:before="240" w:after="360"/>{% endcall %}
{% call style("Fact", "Cover Fact", 18, own=true) %}
<w:tabs><w:tab w:val="left" w:pos="1800"/></w:tabs><w:spacing w:after="60"/>
{% endcall %}
{% call style("TOCHeading", "TOC Heading", 26, navy, heading=true) %}<w:keepNext/><w:spacing w:before="600" w:after="160"/>{% endcall %}
{% call style("TOC1", "toc 1", body) %}<w:tabs><w:tab w:val="left" w:pos="460"/></w:tabs><w:spacing w:after="100"/>{% endcall %}
{% call style("Heading1", "heading 1", 26, navy, heading=true) %}
<w:keepNext/>
<w:pBdr><w:bottom w:val="single" w:sz="8" w:space="3" w:color="{{ navy }}"/></w:pBdr>
<w:tabs><w:tab w:val="left" w:pos="460"/></w:tabs><w:spacing w:before="480" w:after="60"/><w:outlineLvl w:val="0"/>
{% endcall %}
{% call style("Reference", "Note Reference", 16, grey, own=true) %}<w:keepNext/><w:spacing w:after="60"/><w:jc w:val="right"/>{% endcall %}
{% call style("Heading2", "heading 2", body + 2, navy, heading=true) %}
<w:keepNext/><w:spacing w:before="280" w:after="100"/><w:outlineLvl w:val="1"/>
{% endcall %}
{% call style("BodyText", "Body Text", body) %}<w:spacing w:before="120" w:after="100" w:line="{{ leading }}" w:lineRule="auto"/>{% endcall %}
{% call style("ListBullet", "List Bullet", body) %}
<w:numPr><w:numId w:val="1"/></w:numPr><w:spacing w:after="50" w:line="{{ leading }}" w:lineRule="auto"/>
{% endcall %}
{% call style("Caption", "caption", body - 1, navy, heading=true) %}<w:keepNext/><w:spacing w:before="240" w:after="60"/>{% endcall %}
{% call style("TableHeading", "Table Heading", 15, navy, own=true) %}<w:keepNext/><w:ind w:left="40" w:right="54"/><w:jc w:val="right"/>{% endcall %}
{% call style("TableText", "Table Text", 16 if japanese else 17, own=true) %}<w:ind w:left="40" w:right="80"/>{% endcall %}
{# A negative's closing bracket hangs, so that digits line up. #}
{% call style("TableFigure", "Table Figure", 17, own=true) %}<w:ind w:right="54"/><w:jc w:val="right"/>{% endcall %}
{% call style("TableNegative", "Table Figure in Brackets", 17, own=true) %}<w:jc w:val="right"/>{% endcall %}
{% call style("TableNote", "Table Note", body - 4, grey, own=true) %}<w:spacing w:before="100" w:after="60"/>{% endcall %}
{% call style("Header", "header", 16, grey) %}
<w:tabs><w:tab w:val="center" w:pos="4930"/><w:tab w:val="right" w:pos="9860"/></w:tabs>
{% endcall %}
{% call style("Footer", "footer", 16, grey) %}<w:tabs><w:tab w:val="right" w:pos="9860"/></w:tabs>{% endcall %}

<w:style w:type="table" w:customStyle="1" w:styleId="NoteTable">
<w:name w:val="Note Table"/>
<w:tblPr>
<w:tblBorders>
<w:top w:val="single" w:sz="8" w:color="{{ navy }}"/>
<w:bottom w:val="single" w:sz="2" w:color="DDE2E8"/>
<w:insideH w:val="single" w:sz="2" w:color="DDE2E8"/>
</w:tblBorders>
<w:tblCellMar>
<w:top w:w="36" w:type="dxa"/><w:left w:w="0" w:type="dxa"/><w:bottom w:w="32" w:type="dxa"/><w:right w:w="0" w:type="dxa"/>
</w:tblCellMar>
</w:tblPr>
<w:tblStylePr w:type="firstRow">
<w:tcPr><w:tcBorders><w:bottom w:val="single" w:sz="4" w:color="{{ navy }}"/></w:tcBorders></w:tcPr>
</w:tblStylePr>
</w:style>
</w:styles>
