import type { Feature } from '../../site/feature.js';
import type { SiteOutput } from '../../site/request.js';
import type { Tools } from './tools.js';

export const dev: Feature = {
  setup(site) {
    if (!site.dev) return undefined;
    let tools: Tools;
    let starting: Promise<void> | undefined;
    async function start(): Promise<void> {
      tools = new (await import('./tools.js')).Tools(site);
      await tools.start();
    }
    site.events.on('compile', (template) =>
      template.watchers.push({ onRun: (output: SiteOutput) => tools?.trace(template, output) }),
    );
    return {
      start: () => (starting ??= start()),
      onRequest: (request, next) => (tools.begin(request) ? undefined : next()),
      onPage(page, next) {
        if (page.format === 'html') page.text = tools.decorate(page.request, page.text);
        return next();
      },
      onError: (problem, next) => (tools ? tools.show(problem, next) : next()),
      close: () => starting?.then(() => tools.close()),
    };
  },
};
