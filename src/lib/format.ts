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

export function formatOf(file: string): Format {
  return (/\.(svg|xml|json|js|css|txt)(?:\.tpl|\.eta)?$/i.exec(file)?.[1]?.toLowerCase() as Format) ?? 'html';
}
