import { describe, expect, test } from 'vitest';
import { Completeness, PUBLISH_DELAY_MS } from '../../../src/receiver/shared/completeness.js';

const [CREATED, STARTED, SUBSCRIBED] = [10_000, 100_000, 101_000];

function live({ backfills = true, replays = false } = {}) {
  const stream = new Completeness(backfills);
  stream.started(STARTED);
  stream.subscribed(SUBSCRIBED);
  if (replays) stream.replayWanted(CREATED);
  return stream;
}

function proveUpTo(stream, time) {
  stream.monitorsSeen(time + PUBLISH_DELAY_MS);
  stream.caughtUp(time + PUBLISH_DELAY_MS);
}

function outage(stream, { keptMonitor, until = 500_000 }) {
  const gap = stream.broke('disconnected');
  stream.monitorsCheckedInBreak(keptMonitor);
  stream.subscribed(until);
  return gap;
}

describe('a stream is complete', () => {
  test('up to the older of its two proofs, less the time that publishing may take', () => {
    const stream = live();
    stream.caughtUp(300_000);
    expect(+stream.completeUpTo).toBe(SUBSCRIBED);
    stream.monitorsSeen(200_000);
    expect(+stream.completeUpTo).toBe(200_000 - PUBLISH_DELAY_MS);
    stream.monitorsSeen(400_000);
    expect(+stream.completeUpTo).toBe(300_000 - PUBLISH_DELAY_MS);
  });

  test('no less far after a proof that comes late', () => {
    const stream = live();
    proveUpTo(stream, 300_000);
    proveUpTo(stream, 200_000);
    expect(+stream.completeUpTo).toBe(300_000);
  });

  test('no further during a break, and then from the new subscription', () => {
    const stream = live();
    proveUpTo(stream, 200_000);
    const gap = stream.broke('disconnected');
    proveUpTo(stream, 300_000);
    expect([+gap.since, +stream.completeUpTo]).toEqual([200_000, 200_000]);
    expect(stream.currentBreak).toBe(gap);
    stream.subscribed(400_000);
    expect([stream.currentBreak, +stream.completeUpTo]).toEqual([undefined, 400_000]);
  });
});

test('a stream is delivered only up to its waiting blocks and open gaps', () => {
  const stream = live();
  stream.blockQueued();
  stream.blockQueued();
  proveUpTo(stream, 300_000);
  expect(+stream.deliveredUpTo).toBe(STARTED);
  stream.blockDelivered(200_000);
  expect(+stream.deliveredUpTo).toBe(200_000);
  stream.blockDelivered(250_000);
  const gap = outage(stream, { keptMonitor: true });
  expect(+stream.deliveredUpTo).toBe(300_000);
  stream.closed(gap);
  expect(+stream.deliveredUpTo).toBe(500_000);
});

test('a run that stops before it resumes has delivered no more than its checkpoint', () => {
  const stream = live({ backfills: false });
  stream.stoppedBeforeResuming(50_000);
  expect(+stream.deliveredUpTo).toBe(50_000);
});

describe('an overflow', () => {
  test('before the first subscription is live dates from the start', () => {
    const stream = new Completeness(false);
    stream.started(STARTED);
    expect(+stream.blockDropped().since).toBe(STARTED);
  });

  test('is one gap until a block is queued or the consumer reaches it', () => {
    const stream = live();
    expect(stream.blockDropped()).toMatchObject({ reason: 'overflow' });
    expect(stream.blockDropped()).toBeUndefined();
    stream.blockQueued();
    stream.reached(stream.blockDropped());
    expect(stream.blockDropped()).toBeDefined();
  });

  test.each([
    [false, 1, false],
    [false, 2, true],
    [true, 2, false],
  ])('with backfills %s and %i dropped blocks is reported again: %s', (backfills, drops, again) => {
    const stream = live({ backfills });
    const [gap] = Array.from({ length: drops }, () => stream.blockDropped());
    expect(stream.reached(gap)).toBe(again);
  });
});

describe('a report', () => {
  test.each([
    [true, 'disconnected', true],
    [true, 'table-dropped', false],
    [false, 'disconnected', false],
  ])('with backfills %s of %s has willFill %s', (backfills, reason, willFill) => {
    const stream = live({ backfills });
    expect(stream.reportOf(stream.broke(reason))).toMatchObject({ reason, willFill });
  });

  test('of a drop dates from the earliest gap that is still open', () => {
    const stream = live();
    const first = outage(stream, { keptMonitor: true });
    const drop = stream.broke('monitor-cleared');
    stream.subscribed(600_000, { isNewTable: true });
    expect(stream.reportOf(drop)).toMatchObject({ reason: 'table-dropped', since: first.since });
    stream.closed(first);
    expect(+stream.reportOf(drop).since).toBe(500_000);
  });

  test('without backfills is dated by its own gap alone', () => {
    const stream = live({ backfills: false });
    outage(stream, { keptMonitor: true });
    expect(+stream.reportOf(stream.broke('table-dropped')).since).toBe(500_000);
  });

  test('of a loss during a replay dates from the table, and says that it cuts the replay', () => {
    const stream = live({ replays: true });
    const drop = stream.broke('table-dropped');
    expect(stream.reportOf(drop)).toMatchObject({ since: new Date(CREATED), cutsReplay: true });
    stream.closed(stream.firstGap);
    expect(stream.reportOf(drop)).toMatchObject({ since: new Date(SUBSCRIBED), cutsReplay: false });
  });

  test('of a loss after a restart dates from the checkpoint, which replaces the replay', () => {
    const stream = live({ replays: true });
    expect(stream.resumed(50_000)).toBe(stream.firstGap);
    const report = stream.reportOf(stream.broke('table-dropped'));
    expect(report).toMatchObject({ since: new Date(50_000), cutsReplay: false });
  });
});

describe('a monitor', () => {
  test('that was found gone stays lost, though a later try finds one of its name', () => {
    const stream = live();
    const gap = stream.broke('disconnected');
    stream.monitorsCheckedInBreak(false);
    stream.monitorsCheckedInBreak(true);
    expect(stream.keptMonitorIn(gap)).toBe(false);
  });

  test('that is lost counts against the earlier gaps only', () => {
    const stream = live({ replays: true });
    const gaps = [true, false, true].map((keptMonitor) => outage(stream, { keptMonitor }));
    const lost = [stream.firstGap, ...gaps].map((gap) => stream.lostMonitorAfter(gap));
    expect(lost).toEqual([true, true, false, false]);
  });
});

test('after a backfill found no table, the break that lost the monitor is the drop', () => {
  const stream = live();
  stream.tableFoundMissing();
  const [kept, lost] = [true, false].map((keptMonitor) => outage(stream, { keptMonitor }));
  stream.reached(kept);
  expect([kept.reason, stream.isTableGone]).toEqual(['disconnected', true]);
  stream.reached(lost);
  expect([lost.reason, stream.isTableGone]).toEqual(['table-dropped', false]);
});
