/** Something that a feature or a guarantee needs from the server. */
export interface Assumption {
  /** What the server does, as one sentence. */
  readonly claim: string;
  /** The first release that does it. */
  readonly since: string;
  /** Where the vendor says or shows so: a page of its documentation, or a file of one of its clients. */
  readonly source: string;
  /** What the connector does without it, and what that means for its user. */
  readonly without: string;
  /**
   * What comes of a server that should do this and does not: the connector takes a safe way round,
   * it fails with an error that names the cause, or only `check` can notice.
   */
  readonly outcome: 'workaround' | 'error' | 'unnoticed';
}

export type Assumptions = Readonly<Record<string, Assumption>>;
