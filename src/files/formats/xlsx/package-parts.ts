// The files that surround the one sheet of an exported workbook.

const SCHEMAS = 'http://schemas.openxmlformats.org';
const RELATIONSHIPS = `${SCHEMAS}/officeDocument/2006/relationships`;
const CONTENT_TYPE = 'application/vnd.openxmlformats-officedocument.spreadsheetml';

export const XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n';
export const NAMESPACE = `${SCHEMAS}/spreadsheetml/2006/main`;
export const SHEET_PATH = 'xl/worksheets/sheet1.xml';

/** Numbers below 164 are built in, and need no code. */
const STYLES = {
  general: { id: 0 },
  title: { id: 49, bold: true },
  text: { id: 49 },
  whole: { id: 1 },
  date: { id: 164, code: 'yyyy\\-mm\\-dd' },
  time: { id: 165, code: 'hh:mm:ss.000' },
  datetime: { id: 166, code: 'yyyy\\-mm\\-dd\\ hh:mm:ss.000' },
  utc: { id: 167, code: 'yyyy\\-mm\\-dd\\ hh:mm:ss.000&quot; UTC&quot;' },
};
export type Style = keyof typeof STYLES;

/** The number by which a cell names its style. */
export function styleNumber(style: Style): number {
  return Object.keys(STYLES).indexOf(style);
}

/** The XML of every part but the sheet, by its path. */
export function packageParts(): Record<string, string> {
  const override = (path: string, type: string): string =>
    `<Override PartName="/${path}" ContentType="${CONTENT_TYPE}.${type}+xml"/>`;
  return {
    '[Content_Types].xml':
      `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
      '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>' +
      '<Default Extension="xml" ContentType="application/xml"/>' +
      override('xl/workbook.xml', 'sheet.main') +
      override('xl/styles.xml', 'styles') +
      override(SHEET_PATH, 'worksheet') +
      '</Types>',
    '_rels/.rels': relationships({ officeDocument: 'xl/workbook.xml' }),
    'xl/workbook.xml':
      `<workbook xmlns="${NAMESPACE}" xmlns:r="${RELATIONSHIPS}">` +
      '<bookViews><workbookView/></bookViews>' +
      '<sheets><sheet name="Sheet1" sheetId="1" r:id="rId1"/></sheets></workbook>',
    'xl/_rels/workbook.xml.rels': relationships({
      worksheet: 'worksheets/sheet1.xml',
      styles: 'styles.xml',
    }),
    'xl/styles.xml': styleSheet(),
  };
}

function relationships(targets: Record<string, string>): string {
  const items = Object.entries(targets).map(
    ([type, target], at) =>
      `<Relationship Id="rId${at + 1}" Type="${RELATIONSHIPS}/${type}" Target="${target}"/>`,
  );
  return `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items.join('')}</Relationships>`;
}

function styleSheet(): string {
  const styles: { id: number; code?: string; bold?: boolean }[] = Object.values(STYLES);
  const list = (tag: string, ...items: string[]): string =>
    `<${tag} count="${items.length}">${items.join('')}</${tag}>`;
  const font = (weight: string): string =>
    `<font>${weight}<sz val="11"/><name val="Calibri"/></font>`;
  const fill = (pattern: string): string => `<fill><patternFill patternType="${pattern}"/></fill>`;
  const formats = styles.flatMap(({ id, code }) =>
    code ? `<numFmt numFmtId="${id}" formatCode="${code}"/>` : [],
  );
  const cellStyles = styles.map(
    ({ id, bold }) =>
      `<xf numFmtId="${id}" fontId="${bold ? 1 : 0}" fillId="0" borderId="0" xfId="0" applyNumberFormat="1" applyFont="1"/>`,
  );
  return (
    `<styleSheet xmlns="${NAMESPACE}">` +
    list('numFmts', ...formats) +
    list('fonts', font(''), font('<b/>')) +
    // Excel reserves the first two fills.
    list('fills', fill('none'), fill('gray125')) +
    list('borders', '<border><left/><right/><top/><bottom/><diagonal/></border>') +
    list('cellStyleXfs', '<xf numFmtId="0" fontId="0" fillId="0" borderId="0"/>') +
    list('cellXfs', ...cellStyles) +
    list('cellStyles', '<cellStyle name="Normal" xfId="0" builtinId="0"/>') +
    '</styleSheet>'
  );
}
