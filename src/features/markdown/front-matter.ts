// Gives each field of the front matter that has a meaning one shape.
import { basename, dirname } from 'node:path';
import type { Fields } from '../../lib/data.js';
import { errorAt, type Source } from '../../lib/error.js';
import type { Limits } from '../../lib/limits.js';
import { readDate } from '../lang/index.js';
import { offsetOfField, readFields, type WrittenFields } from './fields.js';

/** What is wrong with one field, and its fix. */
export interface FieldFault {
  readonly key: string;
  readonly reason: string;
  readonly hint: string;
}

export interface FrontMatter {
  readonly data: Fields;
  /** The offset at which the Markdown begins. */
  readonly end: number;
  /** The time of its `date`. */
  readonly time: number | undefined;
  /** The error for a field that cannot be used. The file is still known to be a draft, or not to be one. */
  readonly error: Error | undefined;
  /** Why the page has no date, though a field other than `date` seems to give one. */
  readonly warning: FieldFault | undefined;
  /** Whether its `date` comes from another field or from the file's name. */
  readonly hasImpliedDate: boolean;
}

const KNOWN = ['title', 'date', 'draft', 'published', 'layout', 'tags'];
const YES = /^(?:true|yes|on|1)$/i;
const NO = /^(?:false|no|off|0)$/i;
const DATE_HINT = 'Write it as in 2024-01-31, or 2024-01-31 14:30.';

export function readFrontMatter(source: Source & { path: string }, limits: Limits): FrontMatter {
  const fields = readFields(source, limits);
  const { data, end } = fields;
  for (const key of Object.keys(data)) {
    const known = KNOWN.find((name) => name !== key && name === key.toLowerCase() && !(name in data));
    if (known) data[known] = data[key];
  }
  const hasDate = data.date != null && data.date !== '';
  const { time, fault: dateFault } = tidyDate(fields, hasDate ? 'date' : otherDateKey(data), source.path);
  const fault = tidy(fields) ?? (hasDate ? dateFault : undefined);
  return {
    data,
    end,
    time,
    error: fault && errorAt(source, offsetOfField(source.text, fault.key), 'FRONT_MATTER', fault.reason, fault.hint),
    warning: hasDate ? undefined : dateFault,
    hasImpliedDate: !hasDate && time !== undefined,
  };
}

function tidy({ data, asWritten }: WrittenFields): FieldFault | undefined {
  const { title, draft, published, layout, tags } = data;
  if (NO.test(String(published))) data.draft = true;
  else if (YES.test(String(draft)) || NO.test(String(draft))) data.draft = YES.test(String(draft));
  else if (draft != null)
    return { key: 'draft', reason: '"draft" must be true or false', hint: 'Until it is, the page is shown to nobody.' };
  if (title != null && typeof title === 'object')
    return { key: 'title', reason: '"title" must be a text', hint: 'Put it in quotes.' };
  if (title != null && typeof title !== 'string') data.title = asWritten('title') ?? String(title);
  if (layout != null && layout !== false && typeof layout !== 'string')
    return {
      key: 'layout',
      reason: '"layout" must be a template\'s name, or false',
      hint: 'As in `layout: wide.tpl`.',
    };
  if (Array.isArray(tags))
    data.tags = tags.map((tag, index) => (typeof tag === 'number' ? (asWritten('tags', index) ?? String(tag)) : tag));
  else if (tags === null) data.tags = [];
  else if (tags !== undefined && typeof tags !== 'object')
    data.tags = (typeof tags === 'string' ? tags : (asWritten('tags') ?? String(tags)))
      .split(',')
      .map((tag) => tag.trim())
      .filter(Boolean);
  return undefined;
}

/** The field in which another tool keeps the date. `published` may also be a yes or a no. */
function otherDateKey(data: Fields): string | undefined {
  const keys = Object.keys(data).filter((key) => data[key] != null && data[key] !== '');
  const named = (name: string): string | undefined => keys.find((key) => key.toLowerCase() === name);
  return named('pubdate') ?? named('publishdate') ?? (/\d\d/.test(String(data.published)) ? 'published' : undefined);
}

/** Sets `date` from the field `key`, or without one from the name of the file, or of an index's folder. */
function tidyDate(
  { data, asWritten }: WrittenFields,
  key: string | undefined,
  path: string,
): { time?: number; fault?: FieldFault } {
  const name = /^(?:index|readme)\./i.test(basename(path)) ? basename(dirname(path)) : basename(path);
  const value = key ? data[key] : /^\d{4}-\d\d?-\d\d?(?=[-_. ]|$)/.exec(name)?.[0];
  if (value === undefined) return {};
  const read = readDate(value instanceof Date ? (asWritten(key as string) ?? value.toISOString()) : String(value));
  if (typeof read === 'string')
    return key ? { fault: { key, reason: `cannot read the date "${value}": ${read}`, hint: DATE_HINT } } : {};
  data.date = read.iso;
  return { time: read.time };
}
