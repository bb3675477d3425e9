const SPECIAL = /[&<>"']/;
// biome-ignore lint/suspicious/noControlCharactersInRegex: XML 1.0 has no way to write these.
const NOT_IN_XML = /[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]/g;

export function toText(value: unknown): string {
  return typeof value === 'string' ? value : value == null ? '' : String(value);
}

export function escapeHtml(text: string): string {
  if (!SPECIAL.test(text)) return text;
  let escaped = '';
  let copied = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 62) continue;
    let entity: string;
    if (code === 38) entity = '&amp;';
    else if (code === 60) entity = '&lt;';
    else if (code === 62) entity = '&gt;';
    else if (code === 34) entity = '&quot;';
    else if (code === 39) entity = '&#39;';
    else continue;
    escaped += text.slice(copied, index) + entity;
    copied = index + 1;
  }
  return escaped + text.slice(copied);
}

/** Characters that XML forbids become U+FFFD, since one of them would make the whole document unreadable. */
export function cleanXml(text: string): string {
  return text.replace(NOT_IN_XML, '\ufffd');
}

export function escapeXml(text: string): string {
  return escapeHtml(cleanXml(text)).replaceAll('\r', '&#13;');
}

/** Splits the section wherever `]]>` is, or could be formed with the text around. */
export function escapeCdata(text: string): string {
  return cleanXml(text).replace(/(?<=\]\]|^\]?)>|\]$/g, (char) => (char === '>' ? ']]><![CDATA[>' : ']]]><![CDATA['));
}

export function toEntity(char: string): string {
  return `&#${char.codePointAt(0)};`;
}
