{% from "word/pieces.xml" import run %}
<w:hdr xmlns:w="http://schemas.openxmlformats.org/wordprocessingml/2006/main">
<w:p><w:pPr><w:pStyle w:val="Header"/></w:pPr>
{{ run(say(document.named)) }}<w:r><w:tab/></w:r>
{% if document.draft %}{{ run(say.say("page.draft"), '<w:b/><w:color w:val="B5472F"/>' | safe) }}{% endif %}
<w:r><w:tab/></w:r>{{ run(say(document.period)) }}
</w:p>
</w:hdr>
