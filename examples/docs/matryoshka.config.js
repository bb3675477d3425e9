import { readFile } from 'node:fs/promises';

const REPOSITORY = new URL('../../', import.meta.url);
const SOURCE = /^src(?:\/[\w-]+)+\.(?:ts|wat)$/;
const EXAMPLE = /^examples\/[\w-]+$/;

/** The docs say after a block's language which file it is, or which address gives it. */
function captions({ renderer: { rules }, utils }) {
  const { fence } = rules;
  rules.fence = (tokens, index, ...rest) => {
    const [, kind, name] = /\b(file|get)=(\S+)/.exec(tokens[index].info) ?? [];
    const caption = name ? `<p class="caption">${kind === 'get' ? 'GET ' : ''}${utils.escapeHtml(name)}</p>` : '';
    return caption + fence(tokens, index, ...rest);
  };
}

/** @type {import('koa-matryoshka').Config} */
export default {
  www: '../../docs',
  layout: 'manual.tpl',
  bytes: true,
  markdown: { highlight: true, setup: captions },
  async prepend(load, ctx) {
    const path = [...load.path, ctx.path.split('/').at(-1)].join('/');
    if (path === '') return load.integration('home.tpl');
    const file = SOURCE.test(path) ? path : EXAMPLE.test(path) && `${path}/README.md`;
    const text = file && (await readFile(new URL(file, REPOSITORY), 'utf8').catch(() => undefined));
    if (text) return load.integration('source.tpl', { file, text });
  },
};
