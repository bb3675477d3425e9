import type { Escape } from '../../lib/escape/escape.js';

/** Why a tag may print otherwise than in EJS, and what to do. */
interface Advice {
  readonly where: string;
  /** The values that do. */
  readonly which: string;
  readonly fix: string;
}

const TRUSTED = 'For text that you trust, use <%- %>.';
const URL_START: Advice = {
  where: 'at the start of a URL',
  which: 'a scheme other than http, https, mailto, tel, sms or ftp prints as about:invalid',
  fix: 'To link to another scheme, write it in the template, as in href="slack://<%= path %>", or add it to the option "schemes".',
};
const NAME: Advice = {
  where: 'in a name',
  which: 'anything but the name of a plain element or attribute prints as invalid',
  fix: 'Write the name in the template.',
};
const REGEX: Advice = {
  where: 'in a regular expression',
  which: 'a sign such as . or * matches only itself',
  fix: TRUSTED,
};
const ADVICE: Partial<Record<Escape['rule'], Advice>> = {
  url: URL_START,
  'url-list': URL_START,
  refresh: URL_START,
  query: {
    where: "in a URL's query",
    which: 'a value with & or # is percent-encoded',
    fix: `Write encodeURIComponent(value) for one value. ${TRUSTED}`,
  },
  script: {
    where: 'in a script',
    which: 'anything but numbers, booleans and lists of them prints as JSON',
    fix: `Put quotes around a text, and write a name as object['<%= name %>']. Pass other data in an attribute, as in data-x="<%= JSON.stringify(x) %>". ${TRUSTED}`,
  },
  'script-string': {
    where: "in a script's string",
    which: 'a backslash, a line end or a quote that would end the string is escaped',
    fix: `If the value was escaped for the string before, leave that out. ${TRUSTED}`,
  },
  'script-regex': REGEX,
  'script-class': REGEX,
  style: {
    where: 'in a style',
    which: 'a url(), a comment, or a ";" after the name of a property prints as invalid',
    fix: `Write the property, the ";" and any url() in the template. ${TRUSTED}`,
  },
  'style-string': {
    where: "in a style's string or url()",
    which: 'quotes, brackets and backslashes are escaped',
    fix: `Leave the value's own quotes out. ${TRUSTED}`,
  },
  attributes: {
    where: 'between attributes',
    which: 'anything but plain names, a class and states such as selected prints nothing',
    fix: "Write the attribute's name in the template, or print it with attrs({ name: value }).",
  },
  'element-name': NAME,
  'attribute-name': NAME,
  srcdoc: {
    where: 'in a srcdoc',
    which: 'markup shows as text',
    fix: 'For a page that you trust, write srcdoc="<%- escapeFn(page) %>".',
  },
  value: {
    where: 'in an attribute without quotes',
    which: 'an empty value, or one with a space, stays one whole value',
    fix: 'Put quotes around the attribute.',
  },
};
const IN_HTMX: Advice = {
  where: 'in an attribute of htmx',
  which: 'what htmx would run or misread is escaped or refused',
  fix: `Print JSON.stringify(object), or write the code in the template. ${TRUSTED}`,
};
const AT_EDGE: Advice = {
  where: 'next to the end of a comment or an element',
  which: 'a character that would help to end it is escaped',
  fix: 'Put a space on both sides of the tag.',
};
const UNKNOWN: Advice = {
  where: 'in a place that cannot be told',
  which: 'what is not harmless in every reading prints as entities, or as invalid',
  fix: `Close each quote, tag and element in the branch that opens it, and put spaces around the tag. ${TRUSTED}`,
};

export function adviceFor(place: Escape | undefined): Advice {
  return place ? (ADVICE[place.rule] ?? (place.rule.startsWith('hx-') ? IN_HTMX : AT_EDGE)) : UNKNOWN;
}
