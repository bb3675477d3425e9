import { expect, test } from 'vitest';
import { failure, page } from '../../support/engine.js';

const SOURCE = '<% if (true) { %>\nПривет 😀\n<% } %>\n<%= `a\nb` %>';
const utf16 = (text) => Buffer.from(text, 'utf16le');
const CYRILLIC = Buffer.from([0xcf, 0xf0, 0xe8]);

test.each([
  ['UTF-8', SOURCE],
  ['UTF-8 with a BOM', `\ufeff${SOURCE}`],
  ['UTF-16LE', utf16(`\ufeff${SOURCE}`)],
  ['UTF-16BE', utf16(`\ufeff${SOURCE}`).swap16()],
  ['CRLF', SOURCE.replaceAll('\n', '\r\n')],
  ['CR', SOURCE.replaceAll('\n', '\r')],
])('a file saved as %s gives the same page, whatever the encoding option', async (_, bytes) => {
  expect(await page({ 'a.tpl': bytes })).toBe('Привет 😀\na\nb');
  expect(await page({ 'a.tpl': bytes }, {}, { encoding: 'windows-1251' })).toBe('Привет 😀\na\nb');
});

test.each([
  ['a code page', CYRILLIC],
  ['UTF-16 without a BOM', utf16('text')],
  ['UTF-32', Buffer.from([0xff, 0xfe, 0, 0, 0x61, 0, 0, 0])],
  ['UTF-8 that was cut short', Buffer.from('é').subarray(0, 1)],
])('a file in %s is an error that names it and the option', async (_, bytes) => {
  const error = await failure(page({ 'a.tpl': '<%= include("b") %>', 'b.tpl': bytes }));
  expect(error).toMatchObject({ code: 'ENCODING', message: expect.stringMatching(/b\.tpl[\s\S]*`encoding` option/) });
});

test.each([
  ['windows-1251', CYRILLIC, 'При'],
  ['windows-1252', Buffer.from([0x80, 0x93, 0xe9]), '€“é'],
  ['shift_jis', Buffer.from([0x93, 0xfa]), '日'],
  ['utf-16le', utf16('text'), 'text'],
])('the encoding option reads %s', async (encoding, bytes, output) => {
  expect(await page({ 'a.tpl': bytes }, {}, { encoding })).toBe(output);
});
