// Prints the values of a topic, which the second argument says how to find.
import { readTopic } from 'gpudb-connector/kafka';

const messages = readTopic({ topic: process.argv[2], ...JSON.parse(process.argv[3]) });
console.log(JSON.stringify(await messages.map(({ value }) => String(value)).collect()));
