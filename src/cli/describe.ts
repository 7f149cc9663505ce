import type { Command } from 'commander';
import { settable } from '../files/cells/header-cells.js';
import { factsOf } from '../records/column-kinds.js';
import { ColumnProperty } from '../records/column-property.js';
import { type ColumnType, parseColumnType } from '../records/column-type.js';
import { isReservedField } from '../records/record-object.js';
import type { ColumnSpec } from '../records/table-schema.js';
import { tableCommand, targetOf } from './server-command.js';

export function describeCommand(): Command {
  return tableCommand('describe')
    .description("print a table's columns")
    .option('--class [name]', 'as a decorated TypeScript class')
    .action(async (options: { class?: string | true }, command: Command) => {
      if (typeof options.class === 'string' && !/^[\p{L}_$][\p{L}\d_$]*$/u.test(options.class))
        command.error(`error: '${options.class}' is not a valid class name`);
      const { name, columns } = await targetOf(command).describe();
      if (options.class === undefined) return console.log(columnList(columns));
      console.log(classSource(options.class === true ? classNameOf(name) : options.class, columns));
    });
}

export function columnList(columns: readonly ColumnSpec[]): string {
  const nameWidth = Math.max(...columns.map(({ name }) => name.length));
  const typeWidth = Math.max(...columns.map(({ type }) => type.name.length));
  const lines = columns.map(({ name, type, nullable, properties }) => {
    const rest = [...(nullable ? ['nullable'] : []), ...properties].join(', ');
    return `${name.padEnd(nameWidth)}  ${type.name.padEnd(typeWidth)}  ${rest}`.trimEnd();
  });
  return lines.join('\n');
}

function classNameOf(table: string): string {
  const words = table.replace(/^.*\./, '').match(/[a-z\d]+/gi) ?? [];
  const name = words.map((word) => word[0]!.toUpperCase() + word.slice(1)).join('');
  return `${/^\d/.test(name) ? 'Table' : ''}${name}Record`;
}

function classSource(className: string, columns: readonly ColumnSpec[]): string {
  const taken = new Set(columns.map(({ name }) => name));
  const fields = columns.map(settable).map((column) => {
    let field = column.name.replace(/\W/g, '_').replace(/^\d/, '_$&');
    while (isReservedField(field) || (field !== column.name && taken.has(field))) field += '_';
    taken.add(field);
    const properties = column.properties.filter((name) => name !== ColumnProperty.DATA);
    const options = [
      field !== column.name && `name: '${column.name}'`,
      `type: '${column.type.name}'`,
      column.nullable && 'nullable: true',
      properties.length > 0 && `properties: [${properties.map(propertySource).join(', ')}]`,
    ];
    const type = fieldType(column.type) + (column.nullable ? ' | null' : '');
    return `  @Column({ ${options.filter(Boolean).join(', ')} })\n  ${field}!: ${type};\n`;
  });
  const body = fields.join('\n');
  const imports = body.includes('ColumnProperty.') ? 'Column, ColumnProperty' : 'Column';
  return `import { ${imports}, RecordObject } from 'gpudb-connector';\n\nexport class ${className} extends RecordObject {\n${body}}`;
}

function propertySource(property: string): string {
  const constant = property.toUpperCase();
  return constant in ColumnProperty ? `ColumnProperty.${constant}` : `'${property}'`;
}

function fieldType(type: ColumnType): string {
  if (type.kind === 'array') return `${fieldType(parseColumnType(type.element)!)}[]`;
  return factsOf(type).held;
}
