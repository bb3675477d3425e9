import { inspect } from 'node:util';
import { MatryoshkaError } from '../../lib/error.js';
import { memo } from '../../lib/memo.js';
import { readDate } from './dates.js';
import { isCode, tagOf } from './tags.js';

export interface Formatters {
  /** A date in the visitor's language. One without a time is that day in every time zone. */
  date(value: Date | string | number | null | undefined, options?: Intl.DateTimeFormatOptions): string;
  number(value: number | bigint | string | null | undefined, options?: Intl.NumberFormatOptions): string;
}

const DAY_MS = 24 * 60 * 60 * 1000;

// Making one takes longer than a whole page.
const dateFormat = memo((key) => new Intl.DateTimeFormat(...(JSON.parse(key) as [string, object])));
const numberFormat = memo((key) => new Intl.NumberFormat(...(JSON.parse(key) as [string, object])));

export function formatters(langOf: () => string): Formatters {
  const keyOf = (options: object): string => JSON.stringify([isCode(langOf()) ? tagOf(langOf()) : 'en', options]);
  return {
    date(value, options = {}) {
      if (value == null || value === '') return '';
      const [time, isAsWritten] = momentOf(value, options);
      return dateFormat(keyOf(isAsWritten ? { ...options, timeZone: 'UTC' } : options)).format(time);
    },
    number(value, options = {}) {
      if (value == null || value === '') return '';
      const isNumber = typeof value !== 'object' && typeof value !== 'boolean' && !Number.isNaN(Number(value));
      if (!isNumber) throw new MatryoshkaError('RUNTIME', `t.number() needs a number, not ${inspect(value)}`);
      return numberFormat(keyOf(options)).format(value as number);
    },
  };
}

/** The time, and whether it is a day or a clock's reading that no time zone may move. */
function momentOf(
  value: Date | string | number,
  { timeStyle, hour, timeZone, timeZoneName }: Intl.DateTimeFormatOptions,
): [number, boolean] {
  const read = typeof value === 'string' ? readDate(value) : undefined;
  // A post of just after midnight keeps its author's day, unless a zone is asked for or printed.
  const clock = typeof read === 'object' && /^(.*T.*)[+-]\d\d:\d\d$/.exec(read.iso)?.[1];
  if (clock && !timeZone && !timeZoneName && !/long|full/.test(timeStyle ?? '')) return [Date.parse(`${clock}Z`), true];
  if (typeof read === 'object') return [read.time, !read.hasZone];
  const time = value instanceof Date || typeof value === 'number' ? Number(value) : Number.NaN;
  // A schema, or `new Date()`, makes midnight in UTC of a date without a time.
  if (Number.isFinite(time)) return [time, value instanceof Date && time % DAY_MS === 0 && !timeStyle && !hour];
  throw new MatryoshkaError('RUNTIME', `t.date() cannot print ${inspect(value)}: ${read ?? 'it is not a date'}`, {
    hint: 'Give it a Date, or a text such as 2024-01-31.',
  });
}
