"""Writes a small workbook: workbook.py plain|mac|bomb FILE. Day 44927 is 2023-01-01, or 2027-01-02 from 1904."""

import sys
import zipfile

kind, path = sys.argv[1:]
rows = (
    '<row r="1"><c r="A1" t="inlineStr"><is><t>Cases by week</t></is></c></row><row r="3">'
    + "".join(f'<c t="s"><v>{i}</v></c>' for i in range(4))
    + '</row><row r="4"><c r="A4" s="1"><v>44927</v></c><c r="B4" s="3"><f>3*4</f><v>12</v></c>'
    '<c r="C4"><v>1.234</v></c><c r="D4" t="s"><v>4</v></c></row>'
    '<row r="5"><c r="A5" s="2"><v>44934</v></c><c r="C5"><v>2</v></c></row>'
)
strings = "".join(f"<si><t>{name}</t></si>" for name in ("date", "cases", "rate", "place"))
strings += "<si><r><t>São </t></r><r><t>Paulo</t></r></si>"
notes = "".join(f'<row><c t="str"><v>{word}</v></c></row>' for word in ("remark", "none"))
if kind == "bomb":
    rows = "".join(f'<row r="{i}"><c r="XFD{i}"><v>1</v></c></row>' for i in range(1, 4))
    rows += "<row><c><v>1</v></c></row>" * 40000
parts = {
    "xl/workbook.xml": f'<workbook xmlns:r="r"><workbookPr date1904="{int(kind == "mac")}"/><sheets>'
    '<sheet name="Data" r:id="b"/><sheet name="Notes" r:id="a"/></sheets></workbook>',
    "xl/_rels/workbook.xml.rels": '<Relationships><Relationship Id="a" Target="worksheets/sheet1.xml"/>'
    '<Relationship Id="b" Target="/xl/worksheets/sheet2.xml"/></Relationships>',
    "xl/styles.xml": '<styleSheet><numFmts><numFmt numFmtId="164" formatCode="dd/mm/yyyy"/>'
    '<numFmt numFmtId="165" formatCode="[Red]0 &quot;days&quot;"/></numFmts><cellXfs>'
    + "".join(f'<xf numFmtId="{i}"/>' for i in (0, 14, 164, 165))
    + "</cellXfs></styleSheet>",
    "xl/sharedStrings.xml": f"<sst>{strings}</sst>",
    "xl/worksheets/sheet1.xml": f"<worksheet><sheetData>{notes}</sheetData></worksheet>",
    "xl/worksheets/sheet2.xml": f"<worksheet><sheetData>{rows}</sheetData></worksheet>",
}
with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
    for name, text in parts.items():
        archive.writestr(name, text)
