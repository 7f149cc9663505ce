// Writes, reads and receives on the server of the given settings, and prints what came back.
import { connect, defineRecord, GPUdbReader, GPUdbReceiver, GPUdbWriter } from 'gpudb-connector';

const Person = defineRecord('Person', {
  id: { type: 'int', properties: ['primary_key'] },
  name: { type: 'string', nullable: true },
});

async function main(settings, people) {
  const db = connect(settings);
  const table = db.table(Person, settings['gpudb.table']);
  // Both are first requests, so both wait for axios to load.
  await Promise.all([table.count(), table.exists()]);
  const receiver = new GPUdbReceiver(settings);
  await receiver.start();

  await new GPUdbWriter(settings).write(people);
  const read = await new GPUdbReader(settings).readTable(Person).collect();
  const received = [];
  for await (const wrapper of receiver) {
    if (received.push(wrapper.decode(Person)) === people.length) break;
  }
  const count = await table.count();

  await receiver.stop();
  await db.close();
  console.log(JSON.stringify({ read, received, count, globalRequire: 'require' in globalThis }));
}

main(...process.argv.slice(2).map((text) => JSON.parse(text)));
