// The rows of the `load` suite, as objects and as files.
import { appendFileSync } from 'node:fs';
import { BATCH_ROWS, pageOffsets } from './protocol.js';

export interface Order {
  readonly id: number;
  readonly sold: string;
  readonly price: number;
  readonly note: string;
}

/** The columns that `load` infers. */
export const ORDER_COLUMNS = {
  id: { type: 'long', as: 'number', nullable: true },
  sold: { type: 'date', nullable: true },
  price: { type: 'double', nullable: true },
  note: { type: 'string', nullable: true },
} as const;

export function orderOf(id: number): Order {
  return {
    id,
    sold: `2024-03-${10 + (id % 20)}`,
    price: (id % 9973) / 100,
    note: `order ${id}, by post`,
  };
}

const LAYOUTS = {
  csv: {
    head: 'id,sold,price,note\n',
    row: ({ id, sold, price, note }: Order): string => `${id},${sold},${price},"${note}"\n`,
    tail: '',
  },
  json: {
    head: '[',
    row: (order: Order): string => `${order.id === 0 ? '' : ','}\n${JSON.stringify(order)}`,
    tail: '\n]\n',
  },
};

export type OrderFormat = keyof typeof LAYOUTS;

/** Returns the file's path. `rowCount` is a multiple of the batch size. */
export function writeOrders(folder: string, format: OrderFormat, rowCount: number): string {
  const path = `${folder}/${rowCount}.${format}`;
  const { head, row, tail } = LAYOUTS[format];
  appendFileSync(path, head);
  for (const start of pageOffsets(rowCount)) {
    const rows = Array.from({ length: BATCH_ROWS }, (_, offset) => row(orderOf(start + offset)));
    appendFileSync(path, rows.join(''));
  }
  appendFileSync(path, tail);
  return path;
}
