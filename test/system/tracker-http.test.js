import { existsSync } from 'node:fs';
import { join } from 'node:path';
import soap from 'soap';
import { describe, expect, test } from 'vitest';
import { folder } from '../support/files.js';
import { start } from '../support/site.js';

const PASSWORD = 'a long password';
const CHAIN = 'user.register,session.login';
const ISSUE = { title: 'Счёт <1> & more', description: 'Something went wrong.' };

async function tracker(file = join(folder(), 'tracker.sqlite')) {
  return { ...(await start(['scripts/example.js', 'tracker'], { env: { TRACKER_DB: file } })), file };
}

function cookiesOf(response) {
  return { cookie: response.headers['set-cookie'].map((line) => line.split(';')[0]).join('; ') };
}

async function register(site, name) {
  return cookiesOf(await site.post('/register', { do: CHAIN, name, password: PASSWORD }));
}

async function json(site, path, body, headers) {
  const response = await site.send(path, {
    method: body ? 'POST' : 'GET',
    headers: { accept: 'application/json', 'content-type': 'application/json', ...headers },
    body: body && JSON.stringify(body),
  });
  return { ...response, data: JSON.parse(response.text) };
}

function upload(site, headers, file) {
  const body = new FormData();
  for (const [name, value] of Object.entries({ ...ISSUE, attachment: file })) body.set(name, value);
  return fetch(`${site.origin}/issues/new`, { method: 'POST', headers, body, redirect: 'manual' });
}

describe('issues', () => {
  test('pages through the list, newest first', async () => {
    const site = await tracker();
    const ids = async (path) => [...(await site.text(path)).matchAll(/href="\/issues\/(\d+)"/g)].map(([, id]) => +id);
    expect(await ids('/issues/')).toEqual([14, 13, 12, 11, 10, 9, 8, 7]);
    expect(await site.text('/issues/')).toContain('rel="next" href="/issues/?page=2"');
    expect(await ids('/issues/?page=2')).toEqual([5, 4, 3]);
    expect(await ids('/issues/?page=99')).toEqual([5, 4, 3]);
    expect((await site.get('/issues/?page=0')).status).toBe(400);
  });

  test('serves and prints aliases', async () => {
    const site = await tracker();
    for (const path of ['/issues/3', '/issues/view?id=3'])
      expect(await site.text(path)).toContain('<h1>Search ignores words with accents</h1>');
    expect(await site.text('/issues/')).toContain('href="/issues/closed"');
    expect((await json(site, '/issues/closed')).data.issues.map(({ id }) => id)).toEqual([6, 2, 1]);
    expect(await site.text('/login?next=/issues/new')).toMatch(/href="\/register\?next=(\/|%2F)issues(\/|%2F)new"/);
  });

  test('shows an error inside the layout, with its status', async () => {
    const site = await tracker();
    const notIds = ['abc', '0', '-1', '1.5', '1e1', '0x3', '03', '9'.repeat(30), 'abc/attachment'].map(
      (id) => `/issues/${id}`,
    );
    for (const path of [
      ...notIds,
      '/issues/999',
      '/issues/3/attachment',
      '/nowhere',
      '/_comments/',
      '/?do=_comments.index',
    ]) {
      const { status, text } = await site.get(path);
      expect(status, path).toBe(404);
      expect(text).toContain('<title>There is no such page · Tracker</title>');
    }
  });

  test('marks the current link of each menu', async () => {
    const site = await tracker();
    const admin = await register(site, 'owner');
    const marked = async (path) =>
      [...(await site.text(path, admin)).matchAll(/aria-current="page">(.*?)</g)].map(([, text]) => text).join();
    const paths = ['/', '/issues/', '/issues/closed', '/me/', '/admin/', '/admin/users', '/admin/delete?id=3'];
    expect(await Promise.all(paths.map(marked))).toEqual([
      '',
      'Issues,Open',
      'Issues,Closed',
      'My page',
      'Admin,Overview',
      'Admin,Users',
      'Admin',
    ]);
  });

  test('shows a browser a page when the issue that it closes is gone', async () => {
    const site = await tracker();
    const headers = { ...(await register(site, 'owner')), accept: 'text/html,application/xml;q=0.9,*/*;q=0.8' };
    const { status, text } = await site.post('/issues/status?id=99', { status: 'closed' }, headers);
    expect([status, text]).toEqual([404, expect.stringContaining('<h1>There is no such page')]);
  });

  test('names the time zone of the dates of issues and comments', async () => {
    const times = [...(await (await tracker()).text('/issues/14')).matchAll(/<time datetime="(.*?)">(.*?)</g)];
    expect(times).toHaveLength(2);
    for (const [, iso, shown] of times)
      expect(Date.parse(shown.replace(/\s/g, ' '))).toBe(Date.parse(`${iso.slice(0, 16)}Z`));
  });

  test('sends an attachment as a download that cannot run', async () => {
    const site = await tracker();
    const page = new File(['<script>document.title = 1</script>'], 'отчёт.html', { type: 'text/html' });
    expect((await upload(site, await register(site, 'owner'), page)).headers.get('location')).toBe('/issues/15');
    const { headers, text } = await site.get('/issues/15/attachment');
    expect(text).toBe(await page.text());
    expect(headers).toMatchObject({
      'content-type': 'application/octet-stream',
      'content-disposition': expect.stringMatching(`^attachment;.*${encodeURIComponent('отчёт.html')}`),
      'x-content-type-options': 'nosniff',
      'content-security-policy': expect.stringContaining('sandbox'),
    });
  });

  test('refuses an oversized attachment and keeps the text', async () => {
    const site = await tracker();
    const response = await upload(site, await register(site, 'owner'), new File([Buffer.alloc(5 * 2 ** 20 + 1)], 'a'));
    expect(response.status).toBe(422);
    const text = await response.text();
    expect(text).toContain('Choose a file of up to 5 MB.');
    expect(text).toContain(ISSUE.description);
  });

  test('stores the text that follows a NUL', async () => {
    const site = await tracker();
    await json(site, '/issues/new', { ...ISSUE, title: '\0after it' }, await register(site, 'owner'));
    expect((await json(site, '/issues/15')).data.issue.title).toBe('\ufffdafter it');
  });

  test('lets only the author or an admin close an issue', async () => {
    const site = await tracker();
    const [admin, member] = [await register(site, 'owner'), await register(site, 'reporter')];
    await json(site, '/issues/new', ISSUE, member);
    const close = async (id, who) => (await json(site, `/issues/status?id=${id}`, { status: 'closed' }, who)).status;
    expect([await close(3), await close(3, member), await close(15, member), await close(4, admin)]).toEqual([
      403, 403, 200, 200,
    ]);
    expect((await json(site, '/issues/closed')).data.issues.map(({ id }) => id)).toEqual([15, 6, 4, 2, 1]);
  });

  test('takes a comment only from a member, under their own name and on its own issue', async () => {
    const site = await tracker();
    const [path, fields] = ['/issues/3?_widget=comments', { author: 'forged', text: 'Seen here too' }];
    expect((await site.post(path, fields)).status).toBe(403);
    expect((await site.post(path, fields, await register(site, 'owner'))).status).toBe(303);
    const text = await site.text('/issues/3');
    expect(text.match(/Seen here too/g)).toHaveLength(1);
    expect(text).toContain('<b>owner</b>');
    expect(await site.text('/issues/4')).not.toContain('Seen here too');
  });
});

describe('web services', () => {
  test('lists and shows issues as JSON and XML, and nothing of the visitor', async () => {
    const site = await tracker();
    const list = JSON.parse(await site.text('/issues/index.json?page=2', await register(site, 'owner')));
    expect(list).toEqual({ issues: expect.any(Array), status: 'open', total: 11, page: 2, pages: 2 });
    expect(JSON.parse(await site.text('/issues/3.json')).issue).toEqual(list.issues[2]);
    expect(await site.text('/issues/3.xml')).toContain('<response><issue><id>3</id>');
    expect(await json(site, '/issues/999')).toMatchObject({ status: 404, data: { error: 'Not Found' } });
  });

  test('logs in and creates an issue through JSON', async () => {
    const site = await tracker();
    await register(site, 'owner');
    expect((await json(site, '/issues/new', ISSUE)).status).toBe(403);
    const login = await json(site, '/login', { name: 'Owner', password: PASSWORD });
    expect(login.data).toEqual({ id: 2, name: 'owner', role: 'admin' });
    const bad = await json(site, '/issues/new', { ...ISSUE, title: 'x' }, cookiesOf(login));
    expect([bad.status, bad.data.errors]).toEqual([422, { title: 'Write 5 to 120 characters.' }]);
    expect((await json(site, '/issues/new', ISSUE, cookiesOf(login))).data).toEqual({ id: 15 });
    expect((await json(site, '/issues/15')).data.issue).toMatchObject({ ...ISSUE, author: 'owner' });
  });

  test('answers a SOAP client, with faults for a denial and for bad input', async () => {
    const site = await tracker();
    const client = await soap.createClientAsync(`${site.origin}/issues/?wsdl`);
    const faultOf = (call) => call.catch((error) => error.root.Envelope.Body.Fault);
    const [list] = await client.indexAsync({ status: 'closed' });
    expect(list.issues.item.map(({ id }) => Number(id))).toEqual([6, 2, 1]);
    expect(await faultOf(client.newAsync(ISSUE))).toMatchObject({ faultcode: 'soap:Client', faultstring: 'Forbidden' });

    client.addHttpHeader('Cookie', (await register(site, 'owner')).cookie);
    expect(await faultOf(client.newAsync({ ...ISSUE, title: 'x' }))).toMatchObject({
      faultcode: 'soap:Client',
      detail: { errors: { title: 'Write 5 to 120 characters.' } },
    });
    const [{ id }] = await client.newAsync(ISSUE);
    await client.statusAsync({ id, status: 'closed' });
    expect((await client.viewAsync({ id }))[0].issue).toMatchObject({ ...ISSUE, author: 'owner', status: 'closed' });
  });
});

describe('accounts', () => {
  test('shows registration to a guest at /me/, and the profile to a member', async () => {
    const site = await tracker();
    const [guest, member] = [await site.text('/me/'), await site.text('/me/', await register(site, 'owner'))];
    expect(guest).toContain('<h1>Register</h1>');
    expect(guest).not.toContain('Your latest issues');
    expect(member).toContain('<h1>owner</h1>');
    expect(member).not.toContain('<h1>Register</h1>');
    expect((await site.get('/me')).headers.location).toBe('/me/');
  });

  test.for(['/me/', '/register'])('registers and logs in with one post to %s', async (path) => {
    const site = await tracker();
    expect(await site.text(path)).toContain(`name="do" value="${CHAIN}"`);
    const response = await site.post(`${path}?next=/issues/new`, { do: CHAIN, name: 'owner', password: PASSWORD });
    expect([response.status, response.headers.location]).toEqual([303, '/issues/new']);
    for (const line of response.headers['set-cookie']) expect(line).toMatch(/samesite=lax.*httponly/i);
    expect((await site.get('/issues/new', cookiesOf(response))).status).toBe(200);
  });

  test.for(['/me/', '/register'])('stops the chain at %s when the name is taken', async (path) => {
    const site = await tracker();
    await register(site, 'owner');
    const { status, text, headers } = await site.post(path, { do: CHAIN, name: 'OWNER', password: PASSWORD });
    expect(status).toBe(422);
    expect(headers['set-cookie']).toEqual([expect.stringMatching(/^matryoshka-once=/)]);
    expect(text.match(/This name is taken/g)).toHaveLength(1);
    expect(text).toMatch(/<title>(Register|My page) · Tracker/);
    expect(text).toContain('value="OWNER"');
    expect(text).not.toContain(PASSWORD);
  });

  test('refuses a wrong password, an unknown name and the seeded account', async () => {
    const site = await tracker();
    await register(site, 'owner');
    for (const [name, password] of [
      ['owner', 'another one'],
      ['nobody', PASSWORD],
      ['demo', ''],
    ]) {
      const { status, headers } = await site.post('/login', { name, password });
      expect([status, headers['set-cookie']]).toEqual([422, undefined]);
    }
  });

  test('brings a guest whose post was refused back to the page of the form', async () => {
    const site = await tracker();
    const nextOf = async (referer) => {
      const { headers } = await site.post('/issues/status?id=3', { status: 'closed' }, { referer });
      return new URL(headers.location, site.origin).searchParams.get('next');
    };
    expect(await nextOf(`${site.origin}/issues/3?a=1`)).toBe('/issues/3?a=1');
    expect(await nextOf('http://elsewhere.invalid/issues/3')).toBe('/issues/status?id=3');
  });

  test("the header's link to log in comes back to the page, also from the login page itself", async () => {
    const site = await tracker();
    const nextOn = async (path) => {
      const [, href] = /href="(\/login.*?)".*<\/header>\s*<main>/s.exec(await site.text(path));
      return new URL(href, site.origin).searchParams.get('next');
    };
    const pages = ['/issues/3', '/issues/?page=2', '/login?next=/issues/3', '/register?next=/issues/3', '/login'];
    expect(await Promise.all(pages.map(nextOn))).toEqual([
      '/issues/3',
      '/issues/?page=2',
      '/issues/3',
      '/issues/3',
      null,
    ]);
  });

  test('logs out', async () => {
    const site = await tracker();
    const response = await site.post('/session/logout', {}, await register(site, 'owner'));
    expect(response.headers.location).toBe('/');
    expect((await site.get('/issues/new', cookiesOf(response))).status).toBe(302);
  });

  test('makes only the first user an admin, who can promote others but not step down', async () => {
    const site = await tracker();
    const [admin, member] = [await register(site, 'owner'), await register(site, 'reporter')];
    for (const path of ['/admin/', '/admin/users', '/?do=admin.users'])
      expect((await site.get(path, member)).status, path).toBe(403);
    expect((await site.post('/admin/users', { id: 3, role: 'admin' }, member)).status).toBe(403);
    expect((await site.post('/admin/users', { id: 2, role: 'member' }, admin)).status).toBe(422);
    expect((await site.post('/admin/users', { id: 3, role: 'admin' }, admin)).status).toBe(303);
    expect(await site.text('/admin/', member)).toMatch(
      /admin\.css.*<main>\s*<div class="admin">.*<dl class="totals">/s,
    );
  });

  test('lets an admin delete an issue with its comments', async () => {
    const site = await tracker();
    const admin = await register(site, 'owner');
    expect(await site.text('/admin/', admin)).toContain('Comments</dt><dd>9<');
    expect((await site.post('/admin/delete?id=14', {}, admin)).headers.location).toBe('/issues/');
    expect((await site.get('/issues/14')).status).toBe(404);
    expect(await site.text('/admin/', admin)).toContain('Comments</dt><dd>8<');
  });
});

describe('languages', () => {
  test('follows the browser in pages, widgets, plurals and errors', async () => {
    const site = await tracker();
    const russian = { 'accept-language': 'ru-RU,ru;q=0.9,en;q=0.5' };
    expect(await site.text('/')).toMatch(/<html lang="en">.*11 open issues.*4 comments/s);
    expect(await site.text('/', russian)).toMatch(/<html lang="ru">.*11 открытых задач.*4 комментария/s);
    expect(await site.text('/me/', russian)).toContain('<title>Моя страница · Трекер</title>');
    const bad = await site.post('/me/', { do: CHAIN, name: 'owner', password: 'short' }, russian);
    expect(bad.text).toContain('class="error">От 8 до 200 символов.');
  });

  test('has no English on an error page in Russian', async () => {
    const site = await tracker();
    const headers = { 'accept-language': 'ru' };
    const answers = await Promise.all([
      site.get('/issues/?page=x', headers),
      site.post('/issues/3?_widget=comments', { text: 'a' }, headers),
      site.get('/issues/abc', headers),
      site.post('/issues/', {}, headers),
      site.send('/language', { method: 'POST', headers: { ...headers, 'content-type': 'image/png' }, body: 'a' }),
      site.post('/language', { code: 'none' }, headers),
    ]);
    expect(answers.map(({ status }) => status)).toEqual([400, 403, 404, 405, 415, 422]);
    for (const { text } of answers)
      expect(/<main>(.*)<\/main>/s.exec(text)[1].replace(/<.*?>/g, '')).toMatch(/^[^a-z]*[а-я][^a-z]*$/i);
  });

  test('remembers a chosen language and returns to the page', async () => {
    const site = await tracker();
    const [, action] = /action="(\/language[^"]*)"/.exec(await site.text('/issues/?page=2'));
    const response = await site.post(action, { code: 'ru' });
    expect(response.headers.location).toBe('/issues/?page=2');
    const headers = { ...cookiesOf(response), 'accept-language': 'en' };
    expect(await site.text('/issues/?page=2', headers)).toContain('Страница 2 из 2');
  });
});

describe('the database', () => {
  test.for(['SIGTERM', 'SIGKILL'])('keeps data and sessions through %s and a new start', async (signal) => {
    const first = await tracker();
    const owner = await register(first, 'owner');
    await upload(first, owner, new File(['kept'], 'log.txt'));
    await first.post('/?_widget=ideas', { text: 'Still here' }, owner);
    first.child.kill(signal);
    await first.exited;
    expect(existsSync(`${first.file}.lock`)).toBe(signal === 'SIGKILL');

    const second = await tracker(first.file);
    expect((await json(second, '/issues/')).data.total).toBe(12);
    expect(await second.text('/issues/15/attachment')).toBe('kept');
    expect(await second.text('/')).toContain('Still here');
    expect(await second.text('/me/', owner)).toContain('<h1>owner</h1>');
  });

  test('is not taken from a running tracker', async () => {
    const first = await tracker();
    await expect(tracker(first.file)).rejects.toThrow(`in use by process ${first.child.pid}`);
    expect((await first.get('/issues/')).status).toBe(200);
  });

  test('has a session key of its own', async () => {
    const [first, second] = [await tracker(), await tracker()];
    const owner = await register(first, 'owner');
    await register(second, 'owner');
    expect((await first.get('/admin/', owner)).status).toBe(200);
    expect((await second.get('/admin/', owner)).status).toBe(302);
  });
});
