// A job that is all computation: how many numbers take each count of steps to reach 1.
import { Dataset, type Settings } from 'gpudb-connector';

const PARTITIONS = 8;

function stepsOf(start: number): number {
  let steps = 0;
  for (let n = start; n > 1; steps++) n = Math.floor(n / 2) * 2 === n ? n / 2 : 3 * n + 1;
  return steps;
}

export default function job(settings: Settings): Dataset<[number, number]> {
  const share = Number(settings.numbers) / PARTITIONS;
  return Dataset.from([...Array(PARTITIONS).keys()], PARTITIONS)
    .flatMap(function* (part) {
      for (let at = 0; at < share; at++) yield at * PARTITIONS + part;
    })
    .map((number) => [stepsOf(number), 1])
    .reduceByKey((a, b) => a + b);
}
