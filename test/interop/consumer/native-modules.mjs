// Prints the native modules that are loaded after a write and a read, and then after receiving.
const loaded = [];
const { dlopen } = process;
process.dlopen = (module, file, ...flags) => {
  loaded.push(file);
  dlopen(module, file, ...flags);
};

const { GPUdbReader, GPUdbReceiver, GPUdbWriter } = await import('gpudb-connector');
const [settings, rows] = process.argv.slice(2).map((text) => JSON.parse(text));

await new GPUdbWriter(settings).write(rows);
const read = await new GPUdbReader(settings).readRows().collect();
const afterReading = [...loaded];

const receiver = new GPUdbReceiver(settings);
await receiver.start();
await receiver.stop();
console.log(JSON.stringify({ count: read.length, afterReading, afterReceiving: loaded }));
