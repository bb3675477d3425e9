/** What the browser does with an attribute's value. */
export type AttributeKind = 'value' | 'url' | 'url-list' | 'script' | 'style' | 'srcdoc' | HtmxKind;
export type HtmxKind = 'hx-vals' | 'hx-vars' | 'hx-confirm' | 'hx-trigger';

const words = (list: string): string[] => list.split(' ');

const URLS = words(
  'href src action formaction poster cite data background longdesc manifest usemap codebase classid archive ' +
    'profile xlink:href xml:base hx-get hx-post hx-put hx-patch hx-delete hx-query hx-action hx-push-url hx-replace-url',
);
const URL_LISTS = words('srcset imagesrcset ping');
const SCRIPT_PREFIXES = words('on hx-on hx-live x- @ :');
const LIKE_HX_VALS = words('hx-vals hx-headers hx-request hx-config hx-status');
const OTHER_HTMX = words('hx-vars hx-confirm hx-trigger');
/** htmx 4's modifiers, also with `-` as its `metaCharacter`, and the code of `hx-status:404`. */
const HTMX_SUFFIX = /(?<=^hx-.+)(?:[:-](?:inherited|append))+$|(?<=^hx-status)[:-].*|(?<=^hx-[^:]+):.*/;
const ALPINE_TEXT = /^x-(?:ref|cloak|ignore|teleport|transition|mask$)/;
const SPECIAL_ATTRIBUTES = [
  ...URLS,
  ...URL_LISTS,
  ...SCRIPT_PREFIXES,
  ...LIKE_HX_VALS,
  ...OTHER_HTMX,
  'style',
  'srcdoc',
  'data-hx-',
];

/** Elements whose content is not markup. */
export const RAW_TEXT = new Set(words('script style title textarea xmp iframe noembed noframes plaintext'));

/** HTML elements that end an `<svg>` or a `<math>` that was left open. */
export const LEAVES_FOREIGN = new Set(
  words(
    'b big blockquote body br center code dd div dl dt em embed h1 h2 h3 h4 h5 h6 head hr i img li listing menu ' +
      'meta nobr ol p pre ruby s small span strong strike sub sup table tt u ul var',
  ),
);

/** Elements inside `<svg>` and `<math>` whose content is HTML again. */
export const HOLDS_HTML = {
  svg: new Set(words('foreignobject desc title')),
  math: new Set(words('mi mo mn ms mtext')),
};

/** The elements of SVG and MathML that no HTML around them has. */
export const FOREIGN_NAME = new RegExp(
  `:|^(?:${words(
    'g defs use path rect circle ellipse line poly(?:line|gon) text(?:path)? tspan image symbol marker mask pattern ' +
      'clippath filter fe[a-z]+ (?:linear|radial)gradient stop switch view set animate[a-z]* metadata script style ' +
      'semantics annotation m(?!a(?:in|p|r)|e(?:nu|ter))[a-z]+',
  ).join('|')})$`,
);

export const VOID_ELEMENTS = new Set(words('area base br col embed hr img input link meta source track wbr'));

/** Elements that run or load something, or change how the rest is read. A value never names one. */
export const SPECIAL_ELEMENTS = [
  ...RAW_TEXT,
  ...words('object embed applet base link meta frame frameset noscript template svg math animate set foreignobject'),
];

/** `name` and `element` are in lower case. */
export function attributeKind(name: string, element = ''): AttributeKind {
  const own = name.startsWith('data-hx-') ? name.slice(5) : name;
  const bare = own.startsWith('hx-') ? own.replace(HTMX_SUFFIX, '') : own;
  if (LIKE_HX_VALS.includes(bare)) return 'hx-vals';
  if (OTHER_HTMX.includes(bare)) return bare as HtmxKind;
  if (URLS.includes(bare)) return 'url';
  if (URL_LISTS.includes(bare)) return 'url-list';
  if (bare === 'style' || bare === 'srcdoc') return bare;
  // An SVG animation can write these into an `href`.
  if ((element === 'set' || element === 'animate') && /^(?:to|from|by|values)$/.test(bare)) return 'url-list';
  return SCRIPT_PREFIXES.some((prefix) => bare.startsWith(prefix)) && !ALPINE_TEXT.test(bare) ? 'script' : 'value';
}

export function mayBecomeSpecial(attributeStart: string): boolean {
  return SPECIAL_ATTRIBUTES.some((name) => name.startsWith(attributeStart)) || attributeStart.startsWith('data-hx-');
}

/** Whether the browser takes the attribute's URL as an image, where a `data:image/` URL cannot run a script. */
export function isImage(name: string, element: string): boolean {
  if (name === 'poster' || name.endsWith('srcset')) return true;
  return name === 'src' ? /^(?:img|source|input)$/.test(element) : /^(?:image|feimage)$/.test(element);
}

const NAMED: Record<string, string> = {
  quot: '"',
  apos: "'",
  amp: '&',
  lt: '<',
  gt: '>',
  grave: '`',
  colon: ':',
  equals: '=',
  sol: '/',
  bsol: '\\',
  semi: ';',
  Tab: '\t',
  NewLine: '\n',
};

/** Decodes the character references that can change how a script or a URL in an attribute is read. */
export function decodeEntities(text: string): string {
  if (!text.includes('&')) return text;
  return text.replace(/&(?:#(\d+);?|#x([\da-f]+);?|([a-z]+);)/gi, (whole, decimal, hex, name) => {
    if (name) return Object.hasOwn(NAMED, name) ? (NAMED[name] as string) : whole;
    const code = decimal ? Number(decimal) : Number.parseInt(hex, 16);
    return code > 0 && code <= 0x10ffff ? String.fromCodePoint(code) : '\ufffd';
  });
}
