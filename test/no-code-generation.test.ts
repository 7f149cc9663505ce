import { expect, test } from 'vitest';
import { runModule } from './support/child.js';
import { useServer } from './support/fixture.js';

const server = useServer({ workers: 2 });

test('writing, reading and receiving work where code generation is forbidden', async () => {
  const program = `
    import { defineRecord, GPUdbReader, GPUdbReceiver, GPUdbUtil, GPUdbWriter } from 'gpudb-connector';
    const settings = { ...${JSON.stringify(server.settings)}, 'gpudb.table': 'plain.rows' };
    const Row = defineRecord('Row', {
      id: { type: 'int', properties: ['primary_key'] },
      name: { type: 'string', nullable: true },
    });
    await GPUdbUtil.createTable(settings, 'plain.rows', Row);
    const receiver = new GPUdbReceiver(settings);
    await receiver.start();
    await new GPUdbWriter(settings).write([{ id: 1, name: 'é' }, { id: 2, name: null }]);
    const received = await receiver.stream(Row, { intervalMs: 10 }).take(2);
    await receiver.stop();
    const read = await new GPUdbReader(settings).readTable(Row).collect();
    console.log(JSON.stringify([read, received.sort((a, b) => a.id - b.id)]));`;
  const { stdout, stderr } = await runModule(program, ['--disallow-code-generation-from-strings']);
  const rows = [
    { id: 1, name: 'é' },
    { id: 2, name: null },
  ];
  expect(stderr).toBe('');
  expect(JSON.parse(stdout)).toEqual([rows, rows]);
});
