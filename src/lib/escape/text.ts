const SPECIAL = /[&<>"']/g;
// biome-ignore lint/suspicious/noControlCharactersInRegex: XML 1.0 has no way to write these.
const NOT_IN_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;

export function toText(value: unknown): string {
  return typeof value === 'string' ? value : value == null ? '' : String(value);
}

export function escapeHtml(text: string): string {
  SPECIAL.lastIndex = 0;
  return SPECIAL.test(text) ? withEntities(text) : text;
}

/** Goes on from the first match. The expression skips plain stretches faster than a loop over the characters does. */
function withEntities(text: string): string {
  let escaped = '';
  let copied = 0;
  do {
    const index = SPECIAL.lastIndex - 1;
    escaped += text.slice(copied, index) + entityOf(text.charCodeAt(index));
    copied = index + 1;
  } while (SPECIAL.test(text));
  return escaped + text.slice(copied);
}

function entityOf(code: number): string {
  return code === 38 ? '&amp;' : code === 60 ? '&lt;' : code === 62 ? '&gt;' : code === 34 ? '&quot;' : '&#39;';
}

/** Characters that XML forbids become U+FFFD, since one of them would make the whole document unreadable. */
function cleanXml(text: string): string {
  return text.replace(NOT_IN_XML, '\ufffd');
}

export function escapeXml(text: string): string {
  return escapeHtml(cleanXml(text)).replaceAll('\r', '&#13;');
}

/** Splits the section wherever `]]>` is, or could be formed with the text around. */
export function escapeCdata(text: string): string {
  return cleanXml(text).replace(/(?<=\]\]|^\]?)>|\]$/g, (char) => (char === '>' ? ']]><![CDATA[>' : ']]]><![CDATA['));
}

/** For a section that some parsers take for a comment: a value with anything that could end one stands outside it. */
export function escapeAroundCdata(text: string): string {
  return /[<>]|[\]!-]$/.test(text) ? `]]>${escapeXml(text)}<![CDATA[` : cleanXml(text);
}

export function toEntity(char: string): string {
  return `&#${char.codePointAt(0)};`;
}
