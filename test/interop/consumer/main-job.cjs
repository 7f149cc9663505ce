/** Writes, reads and receives with the given modules, and returns the rows that came back. */
module.exports = async function mainJob(connector, { startLocalServer }, people) {
  const { defineRecord, GPUdbReader, GPUdbReceiver, GPUdbUtil, GPUdbWriter } = connector;
  const Person = defineRecord('Person', {
    id: { type: 'int', properties: ['primary_key'] },
    name: { type: 'string', nullable: true },
  });

  const server = await startLocalServer();
  const settings = { ...server.settings, 'gpudb.table': 'people' };
  await GPUdbUtil.createTable(settings, 'people', Person);
  const receiver = new GPUdbReceiver(settings);
  await receiver.start();

  await new GPUdbWriter(settings).write(people);
  const read = await new GPUdbReader(settings).readTable(Person).collect();
  const received = [];
  for await (const wrapper of receiver) {
    if (received.push(wrapper.decode(Person)) === people.length) break;
  }

  await receiver.stop();
  await server.close();
  return { read, received };
};
