import { InvalidArgumentError } from 'commander';

export function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

export function commaList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

export function repeated(text: string, earlier: readonly string[] = []): string[] {
  return [...earlier, text];
}
