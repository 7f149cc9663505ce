import type { Rates } from './report.js';

const WIDTH = 680;
const LABEL_WIDTH = 200;
const BAR_WIDTH = 420;
const LINE = 22;

/** One group of bars per title, each to its own scale, as SVG. */
export function drawChart(groups: [title: string, rates: Rates][]): string {
  const shapes: string[] = [];
  let y = 0;
  for (const [title, rates] of groups) {
    shapes.push(
      `<text x="12" y="${(y += LINE + 8)}" font-weight="bold">${title}, in millions of rows a second</text>`,
    );
    const scale = BAR_WIDTH / Math.max(...Object.values(rates));
    for (const [name, rate] of Object.entries(rates)) {
      const width = Math.round(rate * scale);
      const fill = name.startsWith('connector') ? '#0b6bcb' : '#9aa5b1';
      y += LINE;
      shapes.push(
        `<text x="${LABEL_WIDTH - 8}" y="${y}" text-anchor="end">${name}</text>`,
        `<rect x="${LABEL_WIDTH}" y="${y - 13}" width="${width}" height="16" fill="${fill}"/>`,
        `<text x="${LABEL_WIDTH + width + 6}" y="${y}">${(rate / 1e6).toFixed(rate < 1e6 ? 3 : 2)}</text>`,
      );
    }
  }
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${y + LINE}" font-family="sans-serif" font-size="13">`,
    '<rect width="100%" height="100%" fill="white"/>',
    ...shapes,
    '</svg>\n',
  ].join('\n');
}
