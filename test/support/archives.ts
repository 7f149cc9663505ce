import { buffer } from 'node:stream/consumers';
import { ZipFile } from 'yazl';

/** A zip file of these files, by their paths. */
export function zipOf(files, options?): Promise<Buffer> {
  const zip = new ZipFile();
  for (const [path, content] of Object.entries(files))
    zip.addBuffer(Buffer.from(content), path, options);
  zip.end();
  return buffer(zip.outputStream);
}

/** A cell's XML, where a plain string or number will not do. */
export const cell = (attributes, content) => ({ xml: `<c ${attributes}>${content}</c>` });

/** A number in a format, which is a code or the number of a built-in one. */
export const formatted = (value, format) => ({ value, format });

/** A workbook whose sheets are lists of rows, with the least XML that is legal. */
export function workbookOf(sheets, { settings = '', strings = [], hidden = [], after = '' } = {}) {
  const formats = [0];
  const cellXml = (value) => {
    if (value === null) return '<c/>';
    if (typeof value === 'number') return `<c><v>${value}</v></c>`;
    if (typeof value === 'string') return `<c t="inlineStr"><is><t>${value}</t></is></c>`;
    return value.xml ?? `<c s="${formats.push(value.format) - 1}"><v>${value.value}</v></c>`;
  };
  const each = (items, xmlOf) => items.map(xmlOf).join('');
  const link = (id, type, target) =>
    `<Relationship Id="${id}" Type="/${type}" Target="${target}"/>`;
  const names = Object.keys(sheets);
  const parts = names.map((name, at) => [
    `xl/${at}.xml`,
    `<worksheet><sheetData>${each(sheets[name], (row) => `<row>${each(row, cellXml)}</row>`)}</sheetData>${after}</worksheet>`,
  ]);
  const isCode = (format) => typeof format === 'string';
  return zipOf({
    '[Content_Types].xml': '<Types/>',
    '_rels/.rels': `<Relationships>${link('w', 'officeDocument', 'xl/workbook.xml')}</Relationships>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>
      ${link('s', 'styles', '/xl/styles.xml')}${link('t', 'sharedStrings', 'strings.xml')}
      ${each(names, (_, at) => link(at, 'worksheet', `${at}.xml`))}</Relationships>`,
    'xl/workbook.xml': `<x:workbook>${settings}<x:sheets>
      ${each(names, (name, at) => `<x:sheet name="${name}" r:id="${at}" state="${hidden.includes(name) ? 'hidden' : 'visible'}"/>`)}
      </x:sheets></x:workbook>`,
    'xl/strings.xml': `<sst>${each(strings, (xml) => `<si>${xml}</si>`)}</sst>`,
    'xl/styles.xml': `<styleSheet>
      <numFmts>${each(formats, (format, at) => (isCode(format) ? `<numFmt numFmtId="${164 + at}" formatCode='${format}'/>` : ''))}</numFmts>
      <cellXfs>${each(formats, (format, at) => `<xf numFmtId="${isCode(format) ? 164 + at : format}"/>`)}</cellXfs>
      </styleSheet>`,
    ...Object.fromEntries(parts),
  });
}
