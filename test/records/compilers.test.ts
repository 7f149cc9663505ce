// Decorators mean something different to each compiler, so these run the real ones on the built package.
import { expect, test } from 'vitest';
import { run, typeScriptProject } from '../support/child.js';
import { sharedCompiler } from '../support/compiler.js';

const compile = sharedCompiler();

const PROGRAM = `
import { Column, ColumnProperty, GPUdbReader, GPUdbUtil, GPUdbWriter, RecordObject } from 'gpudb-connector';
import { startLocalServer } from 'gpudb-connector/local';

class Person extends RecordObject {
  @Column({ type: 'long', properties: [ColumnProperty.PRIMARY_KEY] }) id!: bigint;
  @RecordObject.Column({ type: 'string', nullable: true }) name: string | null = 'unset';
}
class Employee extends Person {
  @Column({ type: 'timestamp', as: 'number' }) hired = 0;
}

const server = await startLocalServer();
for (const [table, type, row] of [
  ['employees', Employee, { id: 1n, name: null, hired: 5 }],
  ['people', Person, { id: 2n, name: 'Ada' }],
] as const) {
  await GPUdbUtil.createTable(server.url, table, type);
  await new GPUdbWriter(server.url, { table }).write([row]);
  console.dir(await new GPUdbReader(server.url).readTable(type, table).collect(), { sorted: true });
}
await server.close();
`;
const OUTPUT =
  "[ Employee { hired: 5, id: 1n, name: null } ]\n[ Person { id: 2n, name: 'Ada' } ]\n";

const TYPE_CHECKS = `
import { Column, defineRecord, RecordObject } from 'gpudb-connector';
export class Fits extends RecordObject {
  @Column({ type: 'long', as: 'number' }) a!: number;
  @Column({ type: 'char4' }) b!: 'x' | 'y';
  @Column({ type: 'array(long)', nullable: true }) c!: bigint[] | null;
  @Column({ type: 'array(int,3)' }) d!: number[];
  @Column({ type: 'decimal(10,2)' }) e!: string;
  @Column({ type: 'vector(3)' }) f!: Float32Array;
  @Column({ type: 'boolean' }) g!: boolean;
  @Column({ type: 'bytes' }) h!: Uint8Array;
  // @ts-expect-error a long is a bigint
  @Column({ type: 'long' }) p!: number;
  // @ts-expect-error a date is a string
  @Column({ type: 'date' }) q!: Date;
  // @ts-expect-error the field cannot hold null
  @Column({ type: 'string', nullable: true }) r!: string;
  // @ts-expect-error the column cannot hold null
  @Column({ type: 'string' }) s!: string | null;
  // @ts-expect-error no such type
  @Column({ type: 'varchar' }) t!: string;
}
const Plain = defineRecord('Plain', { id: { type: 'long' }, at: { type: 'timestamp', nullable: true } });
export const typed: { id: bigint; at: Date | null } = new Plain({ id: 1n });
// @ts-expect-error a long is a bigint
export const mistyped: number = new Plain().id;
`;

const MODES = [true, false].flatMap((experimentalDecorators) =>
  [true, false].map((useDefineForClassFields) => ({
    experimentalDecorators,
    useDefineForClassFields,
  })),
);

test.each(MODES)('tsc and tsx give one schema with %j', async (mode) => {
  const cwd = typeScriptProject(mode, { 'main.ts': PROGRAM, 'checks.ts': TYPE_CHECKS });
  expect(await run(process.execPath, ['--import', 'tsx', 'main.ts'], { cwd })).toMatchObject({
    code: 0,
    stdout: OUTPUT,
  });
  expect(compile(cwd)).toBe('');
  expect(await run(process.execPath, ['main.js'], { cwd })).toMatchObject({
    code: 0,
    stdout: OUTPUT,
  });
});

test('a class may have its own fromJSON, of any signature and with no `override`', async () => {
  const source = `
    import { defineRecord, RecordObject } from 'gpudb-connector';
    export class Text extends RecordObject {
      static fromJSON(text: string): Text { return new Text(); }
    }
    export class Many extends RecordObject {
      static fromJSON(text: string, radix: number, sign: 1 | -1): number | null { return null; }
    }
    export class Later extends RecordObject {
      static readonly fromJSON = async (json: { id: number }): Promise<Later[]> => [];
    }
    export class Declared extends RecordObject {
      static override fromJSON<T>(this: new (id: number) => T, id: number): T { return new this(id); }
    }
    export const Item = defineRecord('Item', { id: { type: 'int' } });
    export class Defined extends Item {
      static fromJSON(text: string, isStrict: boolean): void {}
    }
    export const mixin = () => class extends RecordObject {};

    export const whole: { id: number }[] = [Item.fromJSON({}), Item.fromJSON({}, {}), Item.fromJSON({}, { partial: false })];
    // @ts-expect-error the id may be missing
    export const part: { id: number } = Item.fromJSON({}, { partial: true });
    // @ts-expect-error so it may here
    export const either: { id: number } = Item.fromJSON({}, { partial: Math.random() > 0.5 });
    // @ts-expect-error an int is a number
    export const wrong: string | undefined = Item.fromJSON({}, { partial: true }).id;
    // @ts-expect-error no such option
    Item.fromJSON({}, { partal: true });`;
  const cwd = typeScriptProject(
    { noImplicitOverride: true, declaration: true },
    { 'main.ts': source },
  );
  expect(compile(cwd)).toBe('');
});

test('emitted metadata supplies a missing type', async () => {
  const source = `
    import { Column, GPUdbUtil, RecordObject, defineRecord } from 'gpudb-connector';
    import { startLocalServer } from 'gpudb-connector/local';
    class Inferred extends RecordObject {
      @Column() a!: string;
      @Column() b!: number;
      @Column() c!: bigint;
      @Column() d!: Date;
      @Column() e!: boolean;
    }
    const server = await startLocalServer();
    await GPUdbUtil.createTable(server.url, 't', Inferred);
    await GPUdbUtil.createTable(server.url, 't', defineRecord('Spelt', {
      a: { type: 'string' }, b: { type: 'double' }, c: { type: 'long' }, d: { type: 'timestamp' }, e: { type: 'boolean' },
    }));
    await server.close();
    console.log('the same');`;
  const cwd = typeScriptProject(
    { experimentalDecorators: true, emitDecoratorMetadata: true },
    { 'main.ts': source },
  );
  expect(compile(cwd)).toBe('');
  expect(await run(process.execPath, ['main.js'], { cwd })).toMatchObject({
    code: 0,
    stdout: 'the same\n',
  });
});
