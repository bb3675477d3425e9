import { returnTo } from '../modules/access.js';
import { embed } from '../modules/embed.js';
import type { Folder } from '../modules/folder.js';
import { moduleOf } from '../modules/lookup.js';
import { createUrl } from '../modules/urls.js';
import { visitOf } from '../modules/visit.js';
import { widget } from '../modules/widget.js';
import type { Html } from '../render/html.js';
import type { Output } from '../render/output.js';
import type { Template } from '../render/template.js';
import { BoundHelper } from '../render/template.js';
import { createFor } from './create.js';
import { fragment } from './fragments.js';

/** The helpers that a site adds to those of the engine. */
export const SITE_HELPERS: Record<string, unknown> = {
  returnTo,
  create: new BoundHelper<Output>((output, template) => createFor(() => visitOf(output).scope, template)),
  url: new BoundHelper<Output>((output, template) =>
    createUrl(
      () => visitOf(output).scope,
      (scope) => moduleOf(scope, template),
    ),
  ),
  integration: new BoundHelper<Output>(
    (output) => (name: string, data?: object) => visitOf(output).load.integration(name, data),
  ),
  embed: nesting(embed),
  widget: nesting(widget),
  fragment: new BoundHelper<Output>(
    (output, template) => (id: string, print: () => unknown) => fragment(output.now, template, id, print),
  ),
};

function nesting<Rest extends unknown[]>(
  start: (from: Output, module: Folder, name: string, ...rest: Rest) => Promise<Html>,
): unknown {
  return new BoundHelper<Output>((output: Output, template: Template) => (name: string, ...rest: Rest) => {
    const from = output.now;
    const visit = visitOf(from);
    const job = start(from, moduleOf(visit.scope, template), name, ...rest);
    return visit.waitFor(from, job, (error) => template.fail(error, template.find(name) ?? 0, from));
  });
}
