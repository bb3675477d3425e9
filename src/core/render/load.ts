import type { Html } from '../../lib/escape/html.js';
import type { LogLevel } from '../../lib/reports.js';
import type { Layout } from './chain.js';

/** Fields of `load` that a site may already have declared for itself. */
export interface OverridableFields {
  /** The name of the page's template, such as `news/view.tpl`. */
  template: string | undefined;
}

/**
 * One object for each request, shared by the handler and all templates. To type fields of your own:
 *
 * @example declare module 'koa-matryoshka' { interface Load { description?: string } }
 */
export interface Load extends OverridableFields {
  /** The parent to render next. `null` or `false` ends the chain. */
  layout: Layout;
  title: string;
  /** The child's output. */
  body: Html;
  /** In a `_layout.tpl`, 1 if the page is in the same folder, 2 if it is one folder down, and so on. */
  readonly level: number;
  /** The decoded folders of the URL, below the mount point. */
  path: string[];
  /** Renders a page as the response. In a template, it hands over to the named one. */
  integration(name: string, data?: object): Promise<void>;
  log(message: unknown, level?: LogLevel): void;
}
