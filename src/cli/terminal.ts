import { unescape as decodePercents } from 'node:querystring';
import { styleText } from 'node:util';

type Style = 'red' | 'yellow' | 'green' | 'dim' | 'bold';

export function paint(style: Style, text: string, stream: NodeJS.WriteStream = process.stdout): string {
  const hasColour = stream.isTTY && !process.env.NO_COLOR && process.env.TERM !== 'dumb';
  return hasColour ? styleText(style, text, { validateStream: false }) : text;
}

export function warn(message: string): void {
  console.error(`${paint('yellow', 'warning', process.stderr)}: ${message}`);
}

export function count(number: number, thing: string): string {
  return `${number} ${thing}${number === 1 ? '' : 's'}`;
}

/** One line that is written over itself, on a terminal only. Call it with nothing to clear the line. */
export function progress(): (text?: string) => void {
  let shownAt = 0;
  return (text) => {
    if (!process.stderr.isTTY || (text !== undefined && Date.now() - shownAt < 100)) return;
    shownAt = Date.now();
    process.stderr.write(`\r\x1b[K${text?.slice(0, (process.stderr.columns || 80) - 1) ?? ''}`);
  };
}

/** A URL with its non-Latin letters readable. The other escapes stay, as they carry meaning. */
export function shownUrl(url: string): string {
  return url.replace(/(?:%[89a-f][\da-f])+/gi, (escapes) => {
    const text = decodePercents(escapes);
    return /^[\p{L}\p{M}\p{N}]+$/u.test(text) ? text : escapes;
  });
}

/** From now on, what the site's own code logs goes to stderr. Returns the one function that still prints to stdout. */
export function reserveStdout(): (text: string) => void {
  const print = console.log;
  console.log = console.info = console.debug = console.error;
  return print;
}
