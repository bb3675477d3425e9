import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { openPage } from '../support/browser.js';
import { folder } from '../support/files.js';
import { start } from '../support/site.js';

const PASSWORD = 'a long password';

function tracker() {
  return start(['scripts/example.js', 'tracker'], { env: { TRACKER_DB: join(folder(), 'tracker.sqlite') } });
}

/** Clicks, and gives the response of the page that the browser ends on. */
async function follow(locator) {
  const [response] = await Promise.all([locator.page().waitForNavigation(), locator.click()]);
  return response;
}

async function enter(page, name, button) {
  await page.getByLabel('Name').fill(name);
  await page.getByLabel('Password').fill(PASSWORD);
  return follow(page.getByRole('button', { name: button }));
}

async function openAsAdmin(site, options) {
  const page = await openPage({ baseURL: site.origin, locale: 'en', ...options });
  await page.goto('/me/');
  await enter(page, 'owner', 'Create an account');
  return page;
}

test('a guest logs in, comes back, mends a form, posts it once with a file, and is refused the admin pages', async () => {
  const site = await tracker();
  for (const name of ['owner', 'reporter']) await site.post('/register', { name, password: PASSWORD });
  const page = await openPage({ baseURL: site.origin, locale: 'en' });

  await page.goto('/issues/');
  await follow(page.getByRole('link', { name: 'New issue' }));
  expect(new URL(page.url()).pathname).toBe('/login');
  await enter(page, 'reporter', 'Log in');
  expect(page.url()).toBe(`${site.origin}/issues/new`);

  const [title, description] = [page.getByLabel('Title'), page.getByLabel('Description')];
  const submit = page.getByRole('button', { name: 'Create the issue' });
  const text = '\nПервая строка\n</textarea> & "more"';
  await title.fill('"<x');
  await description.fill(text);
  expect((await follow(submit)).status()).toBe(422);
  expect(await page.locator('.error').allTextContents()).toEqual(['Write 5 to 120 characters.']);
  expect([await title.inputValue(), await description.inputValue()]).toEqual(['"<x', text]);

  const buffer = Buffer.from([0, 255, 13, 10, 128]);
  await title.fill('It crashes on start');
  await page.getByLabel('Attachment').setInputFiles({ name: 'дамп.bin', mimeType: 'application/x-dump', buffer });
  await follow(submit);
  expect(page.url()).toBe(`${site.origin}/issues/15`);
  expect(await page.locator('h1').textContent()).toBe('It crashes on start');
  const [download] = await Promise.all([page.waitForEvent('download'), page.getByText('дамп.bin').click()]);
  expect(readFileSync(await download.path())).toEqual(buffer);

  expect((await page.reload()).request().method()).toBe('GET');
  expect(JSON.parse(await site.text('/issues/index.json')).total).toBe(12);

  for (const path of ['/admin/', '/admin/users', '/admin/delete?id=15']) {
    expect((await page.goto(path)).status()).toBe(403);
    expect(await page.locator('h1').textContent()).toBe('You may not do this');
  }
});

test('two comment widgets page independently, and a post reaches only its own', async () => {
  const page = await openAsAdmin(await tracker());
  await page.goto('/');
  const [questions, ideas] = [page.locator('#questions'), page.locator('#ideas')];
  const pages = () => page.locator('.comments nav small').allTextContents();
  const totals = () => page.locator('.comments header small').allTextContents();
  const send = async (widget, text) => {
    await widget.getByLabel('Your comment').fill(text);
    return follow(widget.getByRole('button', { name: 'Send' }));
  };

  await follow(questions.getByText('Older'));
  expect(await pages()).toEqual(['Page 2 of 2', 'Page 1 of 2']);
  await follow(ideas.getByText('Older'));
  expect(await pages()).toEqual(['Page 2 of 2', 'Page 2 of 2']);
  expect(await ideas.locator('article p').allTextContents()).toEqual(['Labels for issues.']);

  expect((await send(questions, ' ')).status()).toBe(422);
  expect([await questions.getByRole('alert').count(), await ideas.getByRole('alert').count()]).toEqual([1, 0]);

  await send(questions, 'Is this the only copy?');
  expect(await totals()).toEqual(['5 comments', '4 comments']);
  expect(await pages()).toEqual(['Page 1 of 2', 'Page 2 of 2']);
  expect(await questions.locator('article p').first().textContent()).toBe('Is this the only copy?');

  await send(questions, 'And a second one');
  await page.reload();
  expect(await totals()).toEqual(['6 comments', '4 comments']);
  expect(await ideas.evaluate((element) => getComputedStyle(element).display)).toBe('grid');
});

test('every page fits a narrow phone in Russian', async () => {
  const page = await openAsAdmin(await tracker(), { viewport: { width: 320, height: 640 } });
  await follow(page.getByRole('button', { name: 'Русский' }));
  for (const path of ['/', '/issues/', '/issues/14', '/issues/new', '/me/', '/login', '/admin/', '/admin/users']) {
    await page.goto(path);
    const seen = await page.evaluate(() => [document.documentElement.lang, document.documentElement.scrollWidth]);
    expect(seen, path).toEqual(['ru', 320]);
  }
});

test('Ctrl+Enter sends a comment, by a script written in TypeScript', async () => {
  const page = await openAsAdmin(await tracker());
  await page.goto('/issues/14');
  await page.locator('textarea').fill('Sent by keys');
  await Promise.all([page.waitForNavigation(), page.keyboard.press('Control+Enter')]);
  expect(await page.locator('.comments article p').first().textContent()).toBe('Sent by keys');
});

/** Holds back the answer to each post, after the site has handled it. Gives the addresses that were posted to. */
async function slowDown(page) {
  const posted = [];
  await page.route('**', async (route) => {
    if (route.request().method() !== 'POST') return route.continue();
    posted.push(route.request().url());
    const request = route.request();
    // The browser's own fetch would store the cookies of an answer that it then gives up.
    const response = await fetch(request.url(), {
      method: 'POST',
      headers: await request.allHeaders(),
      body: request.postDataBuffer(),
      redirect: 'manual',
    });
    const headers = {
      ...Object.fromEntries(response.headers),
      'set-cookie': response.headers.getSetCookie().join('\n'),
    };
    const body = Buffer.from(await response.arrayBuffer());
    await setTimeout(1000);
    await route.fulfill({ status: response.status, headers, body }).catch(() => {});
  });
  return posted;
}

/** Runs `act` in the page on this element, a few times in a row, and waits for the page that follows. */
async function repeatOn(locator, times, act) {
  const script = `for (let n = 0; n < ${times}; n++) setTimeout(${act}, n * 150, element, n)`;
  await Promise.all([
    locator.page().waitForEvent('load'),
    locator.evaluate((element, code) => new Function('element', code)(element), script),
  ]);
}

test('a held Ctrl+Enter sends one comment', async () => {
  const site = await tracker();
  const page = await openAsAdmin(site);
  const posted = await slowDown(page);
  await page.goto('/issues/14');
  await page.locator('textarea').fill('Held down');
  await repeatOn(page.locator('textarea'), 4, (element, n) =>
    element.dispatchEvent(new KeyboardEvent('keydown', { key: 'Enter', ctrlKey: true, repeat: n > 0, bubbles: true })),
  );
  expect([posted.length, (await site.text('/issues/14')).match(/Held down/g).length]).toEqual([1, 1]);
});

test.for(['/me/', '/register'])(
  'a double click registers at %s, files an issue and comments once each',
  async (path) => {
    const site = await tracker();
    const page = await openPage({ baseURL: site.origin, locale: 'en' });
    const posted = await slowDown(page);
    async function sendTwice(address, fields, name) {
      await page.goto(address);
      for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text);
      await repeatOn(page.getByRole('button', { name }), 2, (button) => button.click());
      return page.locator('h1').textContent();
    }
    expect(await sendTwice(path, { Name: 'owner', Password: PASSWORD }, 'Create an account')).toBe('owner');
    await sendTwice('/issues/new', { Title: 'Only once', Description: 'It was clicked twice.' }, 'Create the issue');
    expect(await sendTwice('/issues/15', { 'Your comment': 'One comment' }, 'Send')).toBe('Only once');
    expect([posted.length, (await site.get('/issues/16')).status]).toEqual([6, 404]);
    expect(await page.locator('.comments article').count()).toBe(1);
  },
);

test.for([
  ['/issues/new', { Title: 'It is slow', Description: 'Two\nlines of it' }, 'Create the issue'],
  ['/issues/3', { 'Your comment': 'Seen here too' }, 'Send'],
])('the text on %s comes back if the session had ended, and not once it is saved', async ([path, fields, button]) => {
  const page = await openAsAdmin(await tracker());
  const values = () => Promise.all(Object.keys(fields).map((label) => page.getByLabel(label).inputValue()));
  await page.goto(path);
  for (const [label, text] of Object.entries(fields)) await page.getByLabel(label).fill(text);
  await page.context().clearCookies();
  await follow(page.getByRole('button', { name: button }));
  expect(await page.getByRole('status').textContent()).toContain('Your session had ended');
  await follow(page.locator('header').getByRole('link', { name: 'Log in' }));
  await enter(page, 'owner', 'Log in');
  expect([new URL(page.url()).pathname, await values()]).toEqual([path, Object.values(fields)]);
  await follow(page.getByRole('button', { name: button }));
  expect(await page.locator('main').textContent()).toContain(Object.values(fields)[0]);
  await page.goto(path);
  expect((await values()).join('')).toBe('');
});

test('a pasted text that is too long is refused whole, and not cut', async () => {
  const page = await openAsAdmin(await tracker());
  await page.goto('/issues/new');
  const texts = { Title: 'a'.repeat(121), Description: 'b'.repeat(10_001) };
  for (const [label, text] of Object.entries(texts)) {
    await page.getByLabel(label).focus();
    await page.keyboard.insertText(text);
  }
  await follow(page.getByRole('button', { name: 'Create the issue' }));
  expect(await page.locator('.error').count()).toBe(2);
  for (const [label, text] of Object.entries(texts)) expect(await page.getByLabel(label).inputValue()).toBe(text);
});

test('an admin promotes a member, deletes an issue and logs out, each with one button', async () => {
  const site = await tracker();
  const page = await openAsAdmin(site);
  await page.goto('/admin/users');
  await follow(page.getByRole('button', { name: 'Make admin' }));
  expect(await page.locator('.list p').allTextContents()).toEqual(['Admin', 'Admin']);
  await page.goto('/admin/delete?id=3');
  await follow(page.getByRole('button', { name: 'Delete' }));
  expect((await site.get('/issues/3')).status).toBe(404);
  await follow(page.getByRole('button', { name: 'Log out' }));
  expect(await page.locator('header').getByRole('link', { name: 'Log in' }).count()).toBe(1);
});
