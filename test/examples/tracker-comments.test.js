import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { folder, PROJECT } from '../support/files.js';
import { CLI, start } from '../support/site.js';

/** A site with no options and no packages, and the comments folder at `www/deep/down/talk`. */
function siteWithCopy(files) {
  const root = folder(files);
  cpSync(join(PROJECT, 'examples/tracker/www/_comments'), join(root, 'www/deep/down/talk'), { recursive: true });
  return start([CLI, 'serve', root]);
}

const found = (pattern, text) => [...text.matchAll(pattern)].map(([, value]) => value.replaceAll('&amp;', '&'));
const commentsIn = (text) => found(/<p>(.*?)<\/p>/g, text);

async function stylesOf(site, page) {
  const sheets = await Promise.all(found(/<link rel="stylesheet" href="(.*?)"/g, page).map((href) => site.text(href)));
  return sheets.join('');
}

test('a copy works as a page, with its styles and texts', async () => {
  const site = await siteWithCopy();
  const path = '/deep/down/talk/';
  for (const text of ['one', 'two', 'three', '<four>']) {
    const { status, headers } = await site.post(path, { author: 'visitor', text });
    expect([status, headers.location]).toEqual([303, `${path}#comments`]);
  }
  const page = await site.text(path);
  expect(page).toMatch(/^\s*<!doctype html>.*<h2>Comments<\/h2>\s*<small>4 comments/s);
  expect(commentsIn(page)).toEqual(['&lt;four&gt;', 'three', 'two']);
  expect(await stylesOf(site, page)).toContain('.comments');
  expect(commentsIn(await site.text(found(/rel="next" href="(.*?)#/g, page)[0]))).toEqual(['one']);
  expect((await site.get(`${path}_store.ts`)).status).toBe(404);
});

test('a copy shows what is wrong with a comment, and keeps the input', async () => {
  const site = await siteWithCopy();
  const { status, text } = await site.post('/deep/down/talk/', { author: ' ', text: 'Kept' });
  expect(status).toBe(422);
  expect(text).toContain('Give a name of up to 40 characters.');
  expect(text).toContain('>Kept</textarea>');
  expect(text).toContain('0 comments');
});

test('a copy works as a widget without props, with a thread for each', async () => {
  const host = "<head><%= assets() %></head><%= widget('/deep/down/talk') %><hr><%= widget('/deep/down/talk') %>";
  const site = await siteWithCopy({ 'www/index.tpl': host, 'www/other.tpl': host });
  const [, second] = found(/<form method="post" action="(.*?)"/g, await site.text('/'));
  const { status, headers } = await site.post(second, { author: 'visitor', text: 'Hello' });
  expect(status).toBe(303);
  const page = await site.text(headers.location.split('#')[0]);
  expect(page.split('<hr>').map(commentsIn)).toEqual([[], ['Hello']]);
  expect(page).toContain('<small>1 comment</small>');
  expect(page).not.toContain('<!doctype');
  expect(await stylesOf(site, page)).toContain('.comments');
  expect(await site.text('/other')).not.toContain('Hello');
});

test('a copy brings its Russian texts', async () => {
  const site = await siteWithCopy({ 'www/index.tpl': "<% load.lang = 'ru' %><%= widget('/deep/down/talk') %>" });
  expect(await site.text('/')).toMatch(/Комментарии.*0 комментариев.*Отправить/s);
});
