import { testSite } from 'koa-matryoshka/testing';
import { onTestFinished } from 'vitest';
import { project } from './files.js';

/** One visitor to a site of these files. */
export async function visit(files, options) {
  const [root, logs] = [project(files), []];
  const site = await testSite(root, { onLog: (line) => logs.push(line), ...options });
  onTestFinished(() => site.close());
  const text = async (path, init) => (await site.fetch(path, init)).text();
  const post = (path, fields, init) => site.fetch(path, { method: 'POST', body: new URLSearchParams(fields), ...init });
  return { ...site, text, post, root, logs };
}
