// The one reader of dates as people write them. `Date.parse` guesses, and reads some as UTC and others as local time.

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const TIME =
  /(?:t|,?\s+(?:at\s+)?)(\d\d?):(\d\d)(?::(\d\d)(\.\d+)?)?\s*(?:([ap])\.?m\.?)?\s*(?:(z|utc|gmt)?\s*([+-])(\d\d?)(?::?(\d\d))?|(z|utc|gmt))?$/;

export interface WrittenDate {
  /** As in `2024-01-05`, `2024-01-05T10:00:00` or `2024-01-05T10:00:00+01:00`. */
  readonly iso: string;
  /** If no zone is written, this is read as UTC. */
  readonly time: number;
  readonly hasZone: boolean;
}

/** Gives the reason if the text is no date, or could be two. */
export function readDate(given: string): WrittenDate | string {
  const text = given.trim().toLowerCase();
  const clock = text.length > 100 ? null : TIME.exec(text);
  const day = readDay(text.slice(0, clock?.index ?? 100).replace(/^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,?\s+/, ''));
  if (typeof day === 'string') return day;
  const [, hour, minute, second = 0, fraction = '', half, , sign, zoneHour, zoneMinute = 0, utc] = clock ?? [];
  const hours = half && Number(hour) <= 12 ? (Number(hour) % 12) + (half === 'p' ? 12 : 0) : hour;
  const zone = sign ? `${sign}${pad(zoneHour)}:${pad(zoneMinute)}` : utc ? 'Z' : '';
  const date = day.map(pad).join('-');
  const iso = clock ? `${date}T${pad(hours)}:${minute}:${pad(second)}${fraction}${zone}` : date;
  const time = Date.parse(clock && !zone ? `${iso}Z` : iso);
  // `Date` takes the 30th of February for a day in March.
  const exists = !Number.isNaN(time) && new Date(date).getUTCDate() === day[2];
  return exists ? { iso, time, hasZone: zone !== '' } : 'there is no such day or time';
}

function readDay(text: string): [year: number, month: number, day: number] | string {
  const yearFirst = /^(\d{4})[-/.](\d\d?)[-/.](\d\d?)$/.exec(text) ?? /^(\d{4})(\d\d)(\d\d)$/.exec(text);
  if (yearFirst) return [Number(yearFirst[1]), Number(yearFirst[2]), Number(yearFirst[3])];
  const yearLast = /^(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4})$/.exec(text);
  if (yearLast) {
    const first = Number(yearLast[1]);
    const second = Number(yearLast[3]);
    const year = Number(yearLast[4]);
    if (second > 12) return [year, first, second];
    // With dots, the day comes first wherever dates are written so.
    if (first > 12 || first === second || yearLast[2] === '.') return [year, second, first];
    return 'its day and month could be either way round';
  }
  const words = text
    .replace(/(?<=\d)(?:st|nd|rd|th)\b|\bof\b/g, '')
    .split(/[\s,./-]+/)
    .filter(Boolean);
  const month = MONTHS.findIndex((name) => words.some((word) => word.length >= 3 && name.startsWith(word))) + 1;
  const [year, day] = [/^\d{4}$/, /^\d\d?$/].map((shape) => Number(words.find((word) => shape.test(word))));
  return words.length === 3 && month && year && day ? [year, month, day] : 'it is not a date';
}

function pad(number: string | number | undefined): string {
  return String(number).padStart(2, '0');
}
