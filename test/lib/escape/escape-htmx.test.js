import { runInNewContext } from 'node:vm';
import fc from 'fast-check';
import { parseFragment } from 'parse5';
import { expect, test } from 'vitest';
import { render, seeded } from '../../support/engine.js';
import { hostile } from '../../support/hostile.js';

const V = '<%= it.v %>';
const read = async (attribute, v) =>
  parseFragment(await render(`<p ${attribute}>`, { v })).childNodes[0].attrs[0].value;
const evaluate = (code) => JSON.parse(runInNewContext(`JSON.stringify(${code.replace(/^(?:js|javascript):/, '')})`));
const asJson = (text) => {
  try {
    return JSON.parse(text);
  } catch {
    return text;
  }
};

test.each([
  [`hx-vals='{"a":"${V}"}'`, JSON.parse],
  [`hx-vals="{&quot;a&quot;: &quot;${V}&quot;}"`, JSON.parse],
  [`data-hx-headers=' {"a":"${V}"}'`, JSON.parse],
  [`hx-request='"a":"${V}"'`, (text) => JSON.parse(`{${text}}`)],
  [`hx-config:inherited='{"a":"${V}"}'`, JSON.parse],
  [`data-hx-vals:inherited:append='{"a":"${V}"}'`, JSON.parse],
  [`hx-status:4xx='{"a":"${V}"}'`, JSON.parse],
  [`hx-vals="js:{a: '${V}'}"`, evaluate],
  [`HX-VALS="javascript:{a: \`${V}\`}"`, evaluate],
  [`hx-vals="<% if (it.v) { %>js:<% } %>{&quot;a&quot;: &quot;${V}&quot;}"`, evaluate],
  [`hx-vars="a: '${V}'"`, (text) => evaluate(`{${text}}`)],
  [`hx-confirm="js:{a: '${V}'}"`, evaluate],
  [`hx-get="js:{a: '${V}'}"`, evaluate],
  [`hx-trigger="click[{a: '${V}'}]"`, (text) => evaluate(/^click\[([^[\]]*)\]$/.exec(text)[1])],
  [`<%= attrs({ 'hx-vals': { a: it.v } }) %>`, JSON.parse],
  [`hx-vals='<%= JSON.stringify({ a: it.v }) %>'`, JSON.parse],
  [`hx-vals=<%= { a: it.v } %>`, JSON.parse],
])('a string reads back from %s', (attribute, parse) =>
  fc.assert(
    fc.asyncProperty(hostile, async (v) => {
      expect(parse(await read(attribute, v))).toEqual({ a: v });
    }),
    seeded(60),
  ),
);

test.each([
  [`hx-vals='{"a": ${V}}'`, JSON.parse],
  [`hx-vals="js:{a: ${V}}"`, evaluate],
  [`hx-vars="a: ${V}"`, (text) => evaluate(`{${text}}`)],
])('a value without quotes stays one value in %s', (attribute, parse) =>
  fc.assert(
    fc.asyncProperty(hostile, async (v) => {
      expect(parse(await read(attribute, v))).toEqual({ a: asJson(v) });
    }),
    seeded(60),
  ),
);

test.each([
  [`hx-vals='{"a":"${V}"}'`, "/it's-", `{"a":"/it's-"}`],
  [`hx-vals='{"a": ${V}}'`, 5, '{"a": 5}'],
  [`hx-vals='{"a": ${V}}'`, '5', '{"a": 5}'],
  [`hx-vals='{"a": <%= JSON.stringify(it.v) %>}'`, ['x'], '{"a": ["x"]}'],
  [`hx-vals='{"a": <%= it.v ? 'true' : 'false' %>}'`, 0, '{"a": false}'],
  [`hx-vals='${V}'`, '{"a": 1}', '{"a": 1}'],
  [`hx-vals='{"a":[${V}]}'`, '1,2', '{"a":[1,2]}'],
  [`hx-vals='{"a":[${V}]}'`, [1, 2], '{"a":[1,2]}'],
  [`hx-vals='${V}'`, 'unset', 'unset'],
  [`hx-vals='${V}'`, undefined, ''],
  [`hx-vals='<%= it.v || 'js:{a: f()}' %>'`, '', 'js:{a: f()}'],
  [`hx-config='timeout:${V}s'`, 5, 'timeout:5s'],
  [`hx-status:404='target:#row-${V}'`, 'a', 'target:#row-a'],
  [`hx-confirm="${V}"`, 'Sure?', 'Sure?'],
  [`hx-confirm="Delete ${V}?"`, 'js:', 'Delete js:?'],
  [`hx-trigger="every ${V}s"`, 2, 'every 2s'],
  [`hx-trigger="<%= it.v ? 'keyup[ctrlKey]' : 'click' %>"`, true, 'keyup[ctrlKey]'],
])('%s prints the harmless %j as it is', async (attribute, v, value) => expect(await read(attribute, v)).toBe(value));

test.each([
  [`hx-vals='${V}'`, 'js:hit()', '{}'],
  [`hx-vals=' ${V} '`, ' javascript:{a: hit()}', ' {} '],
  [`hx-vals='<% if (it.v) { %>${V}<% } %>'`, 'js:a', '{}'],
  [`hx-vals='<%= it.v || 'js:{a: f()}' %>'`, 'js:{a: f()}', '{}'],
  [`hx-vals='{"a":[${V}]}'`, '1],"b":[2', '{"a":["1],\\u0022b\\u0022:[2"]}'],
  [`hx-vars='${V}'`, 'a: hit()', '{}'],
  [`hx-vals='${V}:1'`, 'js', '"js":1'],
  [`hx-vals='a:${V} c:1'`, 'x" b:"y', 'a:"x\\u0022 b:\\u0022y" c:1'],
  [`hx-vals='a:x${V}'`, ' b:1', 'a:xinvalid'],
  [`<%= attrs({ 'hx-vals': it.v }) %>`, 'js:hit()', '{}'],
  [`<%= attrs({ 'data-hx-headers:inherited': it.v }) %>`, 'js:hit()', '{}'],
  [`<%= attrs({ 'hx-vars': it.v }) %>`, 'a: hit()', '{}'],
  [`<%= attrs({ 'hx-confirm': it.v }) %>`, 'js:hit()', ' js:hit()'],
  [`<%= attrs({ 'hx-trigger': it.v }) %>`, 'load[hit()]', 'invalid'],
  [`hx-confirm="${V}:hit()"`, 'js', ' js:hit()'],
  [`hx-trigger="click ${V}"`, ', load[hit()]', 'click invalid'],
  [`hx-action="${V}"`, 'js:hit()', 'about:invalid'],
  [`hx-push-url:inherited="${V}"`, 'javascript:hit()', 'about:invalid'],
])('%s does not let %j be code or another key', async (attribute, v, value) =>
  expect(await read(attribute, v)).toBe(value),
);
