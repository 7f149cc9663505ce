import { Dataset } from '../dataset/dataset.js';
import { type Condition, filterOf, type Where } from './conditions.js';
import { checkColumns } from './deserializers.js';
import { type MessageInfo, type RawFields, settleOptions, type TopicOptions } from './options.js';
import { readSlice } from './read-slice.js';
import { describeSlice, planSlices } from './slices.js';

/** A topic's committed messages, read from its segment files, with one partition for each. */
export function readTopic<Fields extends object = RawFields>(
  options: TopicOptions<Fields> & { where?: Where<NoInfer<Fields> & MessageInfo> },
): Dataset<Fields & MessageInfo> {
  const topic = settleOptions(options, ['where']);
  const filter = filterOf(options.where);
  checkColumns(
    topic.deserializer,
    filter.conditions.map(({ column }) => column),
  );
  const on = (name: string): Condition[] =>
    filter.conditions.filter(({ column }) => column === name);
  return Dataset.fromSource({
    async plan(signal) {
      const slices = await planSlices({ ...topic, signal }, (partition) =>
        on('partition').every((wanted) => wanted.test(partition)),
      );
      return slices.filter(({ start, end }) =>
        on('offset').every((wanted) => wanted.overlaps(start, (end ?? Infinity) - 1)),
      );
    },
    read: (slice, signal) =>
      readSlice(slice, { ...topic, signal }, filter) as AsyncIterable<(Fields & MessageInfo)[]>,
    describe: (slice) => describeSlice(topic, slice),
    signal: topic.signal,
  });
}
