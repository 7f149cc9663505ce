import { Column, ColumnProperty, RecordObject } from 'gpudb-connector';

export class Note extends RecordObject {
  @Column({ type: 'long', properties: [ColumnProperty.PRIMARY_KEY] }) id!: bigint;
  @Column({ type: 'char32' }) author!: string;
  @Column({ type: 'char256' }) body!: string;
  @Column({ type: 'timestamp', name: 'posted_at' }) postedAt!: Date;
  /** A real embedding comes from a model, and has hundreds of numbers. */
  @Column({ type: 'vector(3)' }) embedding!: Float32Array;
}
