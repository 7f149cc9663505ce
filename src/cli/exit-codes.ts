export const EXIT = {
  failed: 1,
  usage: 2,
  /** The command ran to its end, but set rows aside or missed some, and said so. */
  incomplete: 3,
  interrupted: 130,
} as const;
