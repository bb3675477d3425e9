// In `dev` and `check`, reports what runs but does not do what its author meant.

import type { Extension, Feature, Output, Render, Template } from '../../core/api.js';
import { fieldMeantBy, findMistakes } from './mistakes.js';
import { pathGuardChecks } from './path-guards.js';
import { Probe } from './probe.js';
import { findProbes } from './probes.js';
import { reportNames } from './report-names.js';

export { unprintedCall } from './mistakes.js';

/** The part that an engine without a site has too. */
export const templateChecks: Extension = {
  inspector: { probesIn: findProbes, mistakesIn: findMistakes },
  onCompile(template) {
    const { mistakes } = template;
    if (!mistakes) return;
    const report = (): void => {
      for (const { code, reason, offset, hint } of mistakes) template.report(code, reason, offset, { hint });
    };
    report();
    template.probe = new Probe(template);
    // The debug bar lists the reports of each page, so they are made again on each run.
    template.watchers.push({
      onRun({ render, chain }: Output<Render>) {
        if (chain.defaults && chain.isAtStart) reportMisspeltFields(render, template);
        report();
      },
    });
  },
};

export const mistakes: Feature = {
  setup: (site) => ({
    ...templateChecks,
    ...(site.base && site.dev ? pathGuardChecks(site) : {}),
    start: () => reportNames(site),
  }),
};

/** Reports the mistyped fields of `load` that a handler or a hook set before the page ran. */
function reportMisspeltFields({ load, store }: Render, { file }: Template): void {
  for (const name of Object.keys(load)) {
    const meant = fieldMeantBy(name);
    if (!meant) continue;
    const reason = `load.${name} was set before this page ran, but has no effect`;
    store.options.reports.add('MISSPELT_FIELD', reason, { file, key: name, hint: `Did you mean load.${meant}?` });
  }
}
