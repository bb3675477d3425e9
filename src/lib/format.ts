/** The language that a template prints. */
export type Format = 'html' | 'svg' | 'xml' | 'json' | 'js' | 'css' | 'txt';

export const CONTENT_TYPES: Record<Format, string> = {
  html: 'text/html; charset=utf-8',
  svg: 'image/svg+xml; charset=utf-8',
  xml: 'application/xml; charset=utf-8',
  json: 'application/json; charset=utf-8',
  js: 'text/javascript; charset=utf-8',
  css: 'text/css; charset=utf-8',
  txt: 'text/plain; charset=utf-8',
};

/** More endings of files. Each is written in one of the formats, but has a media type of its own. */
const DIALECTS: Record<string, [Format, type: string]> = {
  atom: ['xml', 'application/atom+xml'],
  rss: ['xml', 'application/rss+xml'],
  rdf: ['xml', 'application/rdf+xml'],
  opml: ['xml', 'text/x-opml'],
  xsl: ['xml', 'application/xslt+xml'],
  xslt: ['xml', 'application/xslt+xml'],
  xsd: ['xml', 'application/xml'],
  gpx: ['xml', 'application/gpx+xml'],
  kml: ['xml', 'application/vnd.google-earth.kml+xml'],
  webmanifest: ['json', 'application/manifest+json'],
  jsonld: ['json', 'application/ld+json'],
  geojson: ['json', 'application/geo+json'],
  mjs: ['js', 'text/javascript'],
  csv: ['txt', 'text/csv'],
  tsv: ['txt', 'text/tab-separated-values'],
  yaml: ['txt', 'application/yaml'],
  yml: ['txt', 'application/yaml'],
  toml: ['txt', 'application/toml'],
  ics: ['txt', 'text/calendar'],
  vcf: ['txt', 'text/vcard'],
  vtt: ['txt', 'text/vtt'],
};
const ENDING = new RegExp(`\\.(svg|xml|json|js|css|txt|${Object.keys(DIALECTS).join('|')})(?:\\.tpl|\\.eta)?$`, 'i');

export function formatOf(file: string): Format {
  const ending = ENDING.exec(file)?.[1]?.toLowerCase() ?? 'html';
  return DIALECTS[ending]?.[0] ?? (ending as Format);
}

/** The Content-Type of a page in `format`. The first of the file names that has a dialect of that format decides it. */
export function contentTypeOf(format: Format, files: (string | undefined)[]): string {
  for (const file of files) {
    const dialect = DIALECTS[ENDING.exec(file?.replace(/\.ejs$/i, '') ?? '')?.[1]?.toLowerCase() ?? 'html'];
    if (dialect?.[0] === format) return `${dialect[1]}; charset=utf-8`;
  }
  return CONTENT_TYPES[format];
}
