{% from "word/pieces.xml" import field_end, field_start, run %}
<w:ftr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
<w:p><w:pPr><w:pStyle w:val="Footer"/></w:pPr>
{{ run(say(document.stamp)) }}<w:r><w:tab/></w:r>{{ field_start("PAGE") }}{{ run(1) }}{{ field_end() }}
</w:p>
</w:ftr>
