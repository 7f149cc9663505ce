import { createHash } from 'node:crypto';

/** Numbers that depend only on the labels, so that one consumer's draws never shift another's. */
export class Random {
  readonly #label: string;
  #draws = 0;

  constructor(...labels: (string | number)[]) {
    this.#label = labels.join('/');
  }

  /** From `min` to `max`, both included. */
  int(min: number, max: number): number {
    const digest = createHash('sha256').update(`${this.#label}#${this.#draws++}`).digest();
    return min + (digest.readUIntBE(0, 6) % (max - min + 1));
  }

  percent(chance: number): boolean {
    return this.int(0, 99) < chance;
  }

  pick<const T>(choices: readonly T[]): T {
    return choices[this.int(0, choices.length - 1)]!;
  }

  shuffled<T>(items: readonly T[]): T[] {
    const left = [...items];
    return items.map(() => left.splice(this.int(0, left.length - 1), 1)[0]!);
  }
}
