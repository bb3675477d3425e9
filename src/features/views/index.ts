// `ctx.render` for an app that has no site yet. `matryoshka()` never sets it, so this is in no list of features.
export { type ViewEngineOptions, viewEngine } from './express.js';
export { type RenderSettings, render } from './koa-ejs.js';
export { type ViewsOptions, views } from './koa-views.js';
export { Views } from './views.js';

declare module 'koa' {
  interface ExtendableContext {
    /** Renders a view with `ctx.state` and `data`, makes it the body, and gives it. */
    render(view: string, data?: object): Promise<string>;
  }
}
