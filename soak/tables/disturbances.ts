import type { Fault } from '../faults.js';
import { asStored, type Retypable, type Table, updated } from './model.js';

/** Another program's change of the table. */
export type Meddling =
  | { readonly kind: 'retype'; readonly column: Retypable; readonly type: string }
  | { readonly kind: 'recreate'; readonly table: Table }
  | { readonly kind: 'swap'; readonly places: readonly [number, number] };

/** A fault that the workload brings about. With `lag`, the standby has only the given table. */
export type Disturbance =
  | Meddling
  | { readonly kind: 'expire' }
  | { readonly kind: 'first cluster down' }
  | { readonly kind: 'lag'; readonly table: Table };

export function applied(table: Table, meddling: Meddling | undefined): Table {
  switch (meddling?.kind) {
    case undefined:
      return table;
    case 'recreate':
      return meddling.table;
    case 'retype': {
      const next = { ...table, types: { ...table.types, [meddling.column]: meddling.type } };
      return { ...next, rows: table.rows.map((row) => asStored(next, row)) };
    }
    case 'swap': {
      const [a, b] = meddling.places;
      const { rows } = updated(table, { place: [a, b] }, ({ place }) => ({ place: a + b - place }));
      return { ...table, rows };
    }
  }
}

const FAULT_OF_KIND = {
  retype: 'column of another type',
  swap: 'rows that swapped places',
  expire: 'expired copy',
  'first cluster down': 'cluster down',
  lag: 'lagging standby',
} as const;

export function faultOf(disturbance: Disturbance): Fault {
  if (disturbance.kind !== 'recreate') return FAULT_OF_KIND[disturbance.kind];
  return disturbance.table.keyed ? 'recreated with a key' : 'recreated without a key';
}
