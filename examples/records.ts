import { Column, ColumnProperty, RecordObject } from 'gpudb-connector';

export class PersonRecord extends RecordObject {
  @Column({ order: 0, type: 'long', properties: [ColumnProperty.PRIMARY_KEY] }) id!: bigint;
  @Column({ order: 1, type: 'string', nullable: true }) name!: string | null;
  @Column({ order: 2, type: 'timestamp' }) birthDate!: Date;
}

export class TwitterRecord extends RecordObject {
  @Column({ type: 'long', properties: [ColumnProperty.PRIMARY_KEY] }) id!: bigint;
  @Column({ type: 'char32' }) author!: string;
  @Column({ type: 'string' }) text!: string;
  @Column({ type: 'timestamp' }) postedAt!: Date;
}

const NAMES = ['Ada', 'Björn', 'Chidi', 'Dolores', '美咲', null];
const DAY_MS = 86_400_000;

/** A made-up person, born between 1940 and 2010. The same id always gives the same one. */
export function person(id: number): PersonRecord {
  const record = new PersonRecord();
  record.id = BigInt(id);
  record.name = NAMES[id % NAMES.length] ?? null;
  record.birthDate = new Date(Date.UTC(1940, 0, 1) + ((id * 7919) % 25_567) * DAY_MS);
  return record;
}
