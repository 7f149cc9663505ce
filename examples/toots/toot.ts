import { Column, ColumnProperty, RecordObject } from 'gpudb-connector';

/** The part of a Mastodon status that the analyses use. */
export interface Status {
  readonly id: string;
  readonly language: string | null;
  readonly account: { readonly acct: string };
  readonly tags: readonly { readonly name: string }[];
}

export class Toot extends RecordObject {
  /** Statuses from other servers arrive out of id order, so the cursor is a count of our own. */
  @Column({ type: 'long', as: 'number', properties: [ColumnProperty.PRIMARY_KEY] })
  arrival!: number;
  /** Text, as in Mastodon's API: ids pass 2^53, and some servers' are no numbers. */
  @Column({ type: 'string' }) statusId!: string;
  @Column({ type: 'string' }) author!: string;
  @Column({ type: 'string', nullable: true }) language!: string | null;
  /** In lower case, with spaces between. */
  @Column({ type: 'string' }) hashtags!: string;
}

export async function* tootsOf(statuses: AsyncIterable<Status>): AsyncGenerator<Toot> {
  let arrival = 0;
  for await (const { id, language, account, tags } of statuses) {
    yield Object.assign(new Toot(), {
      arrival: arrival++,
      statusId: id,
      author: account.acct,
      language: language?.toLowerCase() || null,
      hashtags: [...new Set(tags.map(({ name }) => name.toLowerCase()))].join(' '),
    });
  }
}

/** `und` is the ISO 639 code for an undetermined language. */
export const languageOf = ({ language }: Toot): string => language ?? 'und';
