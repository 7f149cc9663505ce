/** The GPUdb release that the server imitates. */
export class Version {
  readonly text: string;
  readonly #parts: number[];

  constructor(text: string) {
    this.text = text;
    this.#parts = text.split('.').map(Number);
  }

  /** Whether this is `release`, such as `7.1` or `7.0.20`, or a later one. */
  atLeast(release: string): boolean {
    const differences = release.split('.').map((part, index) => this.#parts[index]! - Number(part));
    return (differences.find((difference) => difference !== 0) ?? 0) >= 0;
  }
}
