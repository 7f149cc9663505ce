import type { Assumptions } from './assumption.js';

/** About table monitors and the live stream. */
export const RECEIVING = {
  'table monitors': {
    claim: "A monitor publishes a table's inserts over ZMQ, in the schema that it names.",
    since: '5.2',
    source: 'docs: concepts/table_monitors.mdx',
    without:
      'A receiver fails to start. Open gpudb.port.stream (9002) to this machine, and grant monitor_create.',
    outcome: 'error',
  },
  'complete streams': {
    claim: 'Every insert is published, whichever rank takes it.',
    since: '5.2',
    source: 'docs: concepts/table_monitors.mdx',
    without:
      'A receiver misses those rows, and cannot know it. Check that the workers can reach port 9003 on the head node.',
    outcome: 'unnoticed',
  },
  'streams without extra rows': {
    claim: 'A stored row is published once, even in a replicated table, and a skipped row never.',
    since: '5.2',
    source: 'undocumented',
    without: 'A receiver gives rows twice, or rows that the table lacks.',
    outcome: 'unnoticed',
  },
  'prompt streams': {
    claim: 'An insert is published within a second of its acknowledgement.',
    since: '5.2',
    source: 'undocumented',
    without: 'A receiver may miss the last inserts before a stop or a gap, and cannot know it.',
    outcome: 'unnoticed',
  },
  'ordered streams': {
    claim: 'Each worker publishes its inserts in the order in which it took them.',
    since: '5.2',
    source: 'undocumented',
    without: 'A receiver may miss the last inserts before a stop, and cannot know it.',
    outcome: 'unnoticed',
  },
  'streams of replicated inserts': {
    claim: 'A cluster also publishes the inserts that reach it from the rest of its ring.',
    since: '5.2',
    source: 'undocumented',
    without:
      'A receiver misses the rows that were sent to another cluster, and cannot know it. Write to the cluster that it follows.',
    outcome: 'unnoticed',
  },
  'monitors on temporary tables': {
    claim: 'A temporary table can be monitored, which lets a receiver test its subscription.',
    since: '5.2',
    source: 'undocumented',
    without: 'A receiver waits half a second instead, at each start, backfill and stop.',
    outcome: 'workaround',
  },
  'monitors that end with their table': {
    claim: 'Dropping or altering a table removes its monitors.',
    since: '5.2',
    source: 'docs: sql/ddl.mdx, CREATE STREAM',
    without:
      "A receiver sees the change in the table's description at its next check, and reports a gap.",
    outcome: 'workaround',
  },
  'stream heartbeats': {
    claim: 'The publisher answers ZMQ heartbeats.',
    since: '7.0',
    source: 'undocumented',
    without: 'A receiver notices a dead connection later, by TCP keep-alive.',
    outcome: 'workaround',
  },
  'update and delete monitors': {
    claim: 'A monitor can publish how many rows each update or delete reached.',
    since: '7.0.5',
    source: 'Java client 7.0.5.0: CreateTableMonitorRequest.java',
    without: 'A receiver with onUpdate or onDelete fails to start.',
    outcome: 'error',
  },
  'monitors in /show/table': {
    claim: "A table's description lists its monitors.",
    since: '7.0.12',
    source: 'docs: concepts/table_monitors.mdx and release/7_0.mdx',
    without:
      'A receiver goes by /show/tablemonitors. Before 7.1.5 it notices a lost monitor only if the table is gone or has other columns.',
    outcome: 'workaround',
  },
  'lists of monitors': {
    claim: '/show/tablemonitors lists exactly the monitors that exist.',
    since: '7.1.5',
    source: 'Java client 7.1.5.0: ShowTableMonitorsRequest.java',
    without:
      "Where there is no list, a receiver goes by the table's description. It reports a gap if a list leaves out its monitor.",
    outcome: 'error',
  },
  'named monitors': {
    claim: 'A monitor takes the name that it is given.',
    since: '7.1.5',
    source: 'Java client 7.1.5.0: CreateTableMonitorRequest.java',
    without:
      'A monitor that a killed process left cannot be reused. Before 7.1.5, monitorId is refused.',
    outcome: 'workaround',
  },
  'monitor expressions': {
    claim: 'A monitor publishes only the inserts that match its expression.',
    since: '7.1.5',
    source: 'Java client 7.1.5.0: CreateTableMonitorRequest.java',
    without: 'A receiver with an expression fails to start.',
    outcome: 'error',
  },
} as const satisfies Assumptions;
