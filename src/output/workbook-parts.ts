import { escapeMarkup } from "./xml-text.js";

const schemas = "http://schemas.openxmlformats.org";

export const mainNamespace = `xmlns="${schemas}/spreadsheetml/2006/main"`;

const relationship = `${schemas}/officeDocument/2006/relationships`;

const contentType = "application/vnd.openxmlformats-officedocument.spreadsheetml";

/** Places in the `cellXfs` of `stylesPart`. */
export const styles = { header: 1, date: 2, timestamp: 3, time: 4 };

const stylesPart = `<styleSheet ${mainNamespace}>
<numFmts><numFmt numFmtId="164" formatCode="yyyy\\-mm\\-dd"/><numFmt numFmtId="165" formatCode="yyyy\\-mm\\-dd\\ hh:mm:ss"/></numFmts>
<fonts><font><sz val="11"/><name val="Calibri"/></font><font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills><fill><patternFill patternType="none"/></fill><fill><patternFill patternType="gray125"/></fill></fills>
<borders><border/></borders><cellStyleXfs><xf/></cellStyleXfs>
<cellXfs><xf/><xf fontId="1" applyFont="1"/><xf numFmtId="164" applyNumberFormat="1"/><xf numFmtId="165" applyNumberFormat="1"/><xf numFmtId="21" applyNumberFormat="1"/></cellXfs>
</styleSheet>`;

/** The reader keeps the spaces round a value only in a workbook that has this creator. */
const propertiesPart = `<cp:coreProperties xmlns:cp="${schemas}/package/2006/metadata/core-properties"
xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:creator>Rowgate</dc:creator></cp:coreProperties>`;

/** Every part but the worksheets, as its path and its XML. */
export function describingParts(sheets: readonly { readonly name: string }[]): [string, string][] {
  const each = (write: (number: number, name: string) => string): string =>
    sheets.map(({ name }, index) => write(index + 1, name.replace(/[\\/?*[\]:]|^'|'$/g, "_").slice(0, 31))).join("");
  const relationships = (content: string): string =>
    `<Relationships xmlns="${schemas}/package/2006/relationships">${content}</Relationships>`;
  const types = `<Types xmlns="${schemas}/package/2006/content-types">
<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>
<Default Extension="xml" ContentType="application/xml"/>
<Override PartName="/xl/workbook.xml" ContentType="${contentType}.sheet.main+xml"/>
<Override PartName="/docProps/core.xml" ContentType="application/vnd.openxmlformats-package.core-properties+xml"/>
<Override PartName="/xl/styles.xml" ContentType="${contentType}.styles+xml"/>
${each((n) => `<Override PartName="/xl/worksheets/sheet${n}.xml" ContentType="${contentType}.worksheet+xml"/>`)}</Types>`;
  const tabs = each((n, name) => `<sheet name="${escapeMarkup(name)}" sheetId="${n}" r:id="sheet${n}"/>`);
  const tabTargets = each(
    (n) => `<Relationship Id="sheet${n}" Type="${relationship}/worksheet" Target="worksheets/sheet${n}.xml"/>`,
  );
  return [
    ["[Content_Types].xml", types],
    [
      "_rels/.rels",
      relationships(`<Relationship Id="book" Type="${relationship}/officeDocument" Target="xl/workbook.xml"/>
<Relationship Id="core" Type="${schemas}/package/2006/relationships/metadata/core-properties" Target="docProps/core.xml"/>`),
    ],
    ["xl/workbook.xml", `<workbook ${mainNamespace} xmlns:r="${relationship}"><sheets>${tabs}</sheets></workbook>`],
    [
      "xl/_rels/workbook.xml.rels",
      relationships(`${tabTargets}<Relationship Id="styles" Type="${relationship}/styles" Target="styles.xml"/>`),
    ],
    ["xl/styles.xml", stylesPart],
    ["docProps/core.xml", propertiesPart],
  ];
}
