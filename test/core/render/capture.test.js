import { expect, test } from 'vitest';
import { failure, page, render } from '../../support/engine.js';

test('returns what a function prints, as Html, and prints nothing itself', async () => {
  expect(await render('<% const a = capture(() => { %><b><%= "<" %><% }) %>[<%= a %><%= a %>]')).toBe(
    '[<b>&lt;<b>&lt;]',
  );
});

test('gives a partial its children, from a tag that a later tag closes', async () => {
  const files = {
    'a.tpl': '<%~ include("card", { children: capture(() => { %><b><% }) }) %>!',
    'card.tpl': '[<%= it.children %>]',
  };
  expect(await page(files)).toBe('[<b>]!');
});

test("a partial may capture a function of its caller's", async () => {
  const files = {
    'a.tpl': '<%~ include("b", { row: (n) => { %><i><%= n %><% } }) %>',
    'b.tpl': '[<%= capture(() => it.row(1)) %>]',
  };
  expect(await page(files)).toBe('[<i>1]');
});

test('captures nest', async () => {
  expect(await render('<%= capture(() => { %>a<% const b = capture(() => { %>b<% }) %>c<%= b %><% }) %>')).toBe('acb');
});

test('a function that throws leaves nothing behind', async () => {
  expect(await render('a<% try { capture(() => { %>b<% throw 1 }) } catch {} %>c')).toBe('ac');
});

test('an async function is waited for', async () => {
  expect(await render('<% const a = capture(async () => { %>a<%= await 1 %>b<% }) %>[<%= a %>]')).toBe('[a1b]');
});

test('anything but a function is an error', async () => {
  expect((await failure(render('<%= capture("a") %>'))).reason).toContain('expected a function');
});
