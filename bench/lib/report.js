export function median(values) {
  const sorted = values.toSorted((a, b) => a - b);
  return (sorted[Math.floor((sorted.length - 1) / 2)] + sorted[Math.floor(sorted.length / 2)]) / 2;
}

/** The time that a tenth of the samples beat. A shared machine slows down in spells, and only ever adds time. */
export function quickest(times) {
  return times.toSorted((a, b) => a - b)[Math.floor(times.length / 10)];
}

export function geometricMean(values) {
  return Math.exp(values.reduce((sum, value) => sum + Math.log(value), 0) / values.length);
}

/** Half the distance between the quartiles, as a share of the median. */
export function spread(values) {
  const sorted = values.toSorted((a, b) => a - b);
  const quarter = Math.floor(sorted.length / 4);
  return (sorted.at(-1 - quarter) - sorted[quarter]) / 2 / median(values);
}

export const percent = (share) => `${Math.round(share * 100)}%`;
export const megabytes = (bytes) => bytes / 2 ** 20;

function show(cell) {
  if (typeof cell !== 'number') return cell ?? '';
  if (Math.abs(cell) >= 100) return Math.round(cell).toLocaleString('en');
  return cell.toFixed(Math.abs(cell) >= 10 ? 1 : 2);
}

/** Prints Markdown, so that a table can go into the docs as it is. */
export function table(title, heads, rows) {
  const cells = [heads, ...rows].map((row) => row.map(show));
  const widths = heads.map((_, column) => Math.max(3, ...cells.map((row) => row[column].length)));
  const rule = widths.map((width, column) => (column ? ':' : '-').padStart(width, '-'));
  console.log(`\n${title}\n`);
  for (const row of cells.toSpliced(1, 0, rule)) {
    const padded = row.map((cell, column) => (column ? cell.padStart(widths[column]) : cell.padEnd(widths[column])));
    console.log(`| ${padded.join(' | ')} |`);
  }
}

export const atLeast = (bound, what, value) => ({ what, value, goal: `at least ${bound}`, met: value >= bound });
export const atMost = (bound, what, value) => ({ what, value, goal: `at most ${bound}`, met: value <= bound });

export function targets(...list) {
  console.log();
  for (const { what, value, goal, met } of list)
    console.log(`${met ? 'met   ' : 'MISSED'}  ${what}: ${show(value)} (target: ${goal})`);
}
