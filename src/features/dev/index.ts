import type { Feature, SiteOutput } from '../../core/api.js';
import { then } from '../../lib/eventual.js';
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
    return {
      onCompile: (template) =>
        void template.watchers.push({ onRun: (output: SiteOutput) => tools?.trace(template, output) }),
      onLog: (message, level) => tools?.noteLog(`${level}: ${message}`),
      onStub: (path) => tools?.noteStub(path),
      start: () => (starting ??= start()),
      onRequest: (request, next) =>
        then(
          request.letAnswer(() => tools.begin(request)),
          () => (request.answered ? undefined : next()),
        ),
      onPage(page, next) {
        if (page.format === 'html') page.text = tools.decorate(page.request, page.text);
        return next();
      },
      onError: (problem, next) => (tools ? tools.show(problem, next) : next()),
      close: () => starting?.then(() => tools.close()),
    };
  },
};
