import fc from 'fast-check';
import { Engine } from 'koa-matryoshka';
import { expect, test } from 'vitest';

// Each piece is [source, (it) => output], so the right page comes from plain JavaScript.
const flag = fc.constantFrom('a', 'b', 'c');
const joined = (pieces) => [
  pieces.map(([source]) => source).join(''),
  (it) => pieces.map(([, run]) => run(it)).join(''),
];
const { body } = fc.letrec((tie) => ({
  body: fc.array(tie('piece'), { maxLength: 5 }).map(joined),
  piece: fc.oneof(
    { maxDepth: 3 },
    fc.nat(99).map((n) => [`t${n};`, () => `t${n};`]),
    flag.map((f) => [`<%= it.${f} %>`, (it) => String(it[f])]),
    fc
      .tuple(flag, flag)
      .map(([f, g]) => [`<%= it.${f} ? 'x' : it.${g} ? '' : ('y') %>`, (it) => (it[f] ? 'x' : it[g] ? '' : 'y')]),
    flag.map((f) => [`<%= it.${f} ? '&' : 'z' %>`, (it) => (it[f] ? '&amp;' : 'z')]),
    fc
      .tuple(flag, tie('body'))
      .map(([f, [yes, run]]) => [`<% if (it.${f}) { %>${yes}<% } %>`, (it) => (it[f] ? run(it) : '')]),
    fc
      .tuple(tie('body'))
      .map(([[yes, run]]) => [`<% if (output('!') ?? true) { %>${yes}<% } %>`, (it) => `!${run(it)}`]),
    fc
      .tuple(flag, flag, tie('body'), tie('body'))
      .map(([f, g, [yes, runYes], [no, runNo]]) => [
        `<% if (it.${f}) { %>${yes}<% } else if (it.${g}) { %>${no}<% } %>`,
        (it) => (it[f] ? runYes(it) : it[g] ? runNo(it) : ''),
      ]),
    fc
      .tuple(flag, tie('body'), tie('body'))
      .map(([f, [one, runOne], [two, runTwo]]) => [
        `<% for (const n of [1, 2]) { %>[<% if (it.${f}) { %>${one}<% continue %>never<% } else { %>${two}<% } %>]<% } %>`,
        (it) => (it[f] ? `[${runOne(it)}` : `[${runTwo(it)}]`).repeat(2),
      ]),
  ),
}));

test('text around branches comes out in the order written', async () => {
  const engine = new Engine();
  const data = fc.record({ a: fc.boolean(), b: fc.boolean(), c: fc.boolean() }, { noNullPrototype: true });
  const property = fc.asyncProperty(body, data, async ([source, run], it) => {
    expect(await engine.renderString(source, it)).toBe(run(it));
  });
  await fc.assert(property, { seed: 7, numRuns: 500 });
});
