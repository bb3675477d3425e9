import { readFileSync } from 'node:fs';
import { extname } from 'node:path';
import { reportDifferences } from '../features/ejs/index.js';
import { Views } from '../features/views/index.js';
import { MatryoshkaError } from '../lib/error.js';
import { shownPath, statOf } from '../lib/files.js';
import type { Findings } from './findings.js';
import { filesBelow } from './inventory.js';
import { factsOf, warnOfRawRequest } from './template-facts.js';

/** The EJS files of an app that has no site: `.ejs`, and `.html` with a tag, which is how `@koa/ejs` names them. */
export function viewsIn(folder: string, delimiter = '%'): string[] {
  if (!statOf(folder)?.isDirectory()) {
    throw new MatryoshkaError('COMMAND', `there is no site in ${shownPath(folder)}: it is not a folder`, {
      hint: 'Name the folder of your site or of your EJS views, or start a site with: matryoshka init',
    });
  }
  return filesBelow(folder, /\.(?:ejs|html?)$/i).filter(
    (path) => /\.ejs$/i.test(path) || readFileSync(path, 'latin1').includes(`<${delimiter}`),
  );
}

/** Compiles them as `koa-matryoshka/views` would. None of the app's code runs. */
export async function checkViews(
  folder: string,
  paths: string[],
  delimiter: string | undefined,
  findings: Findings,
): Promise<void> {
  const ending = paths.map((path) => extname(path).toLowerCase()).find((one) => one !== '.ejs') ?? '.ejs';
  const { store } = new Views([folder], { onLog() {} }, { ending, delimiter }, true);
  const { reports } = store.options;
  reports.withDiagnostics = true;
  // The log takes only so many reports, but each of these is wanted.
  reports.most = Infinity;
  for (const path of paths) {
    await findings.attempt(async () => {
      const template = store.open(path);
      reportDifferences(template, store);
      for (const fact of factsOf(template, template.syntax)) {
        const { kind, name, offset } = fact;
        if (kind === 'raw-request') warnOfRawRequest(findings, template, fact);
        // Only the app knows the folder at which a name with `/` starts.
        else if (kind === 'template' && !name.startsWith('/'))
          await findings.attempt(() => store.find(name, template), template, offset);
      }
    });
  }
  for (const report of reports.all) findings.addReport(report);
}
