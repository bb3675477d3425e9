import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Source } from '../compile/error.js';
import { didYouMean } from '../compile/spelling.js';
import { readText, realPath, shownPath } from '../render/files.js';
import type { Template } from '../render/template.js';
import { plainPath } from '../site/urls.js';
import { checkCode, checkTemplates } from './check-source.js';
import { openProject, type Project, readConfig } from './config.js';
import { crawl, type Fetched, failureOf, ignoring, isDead } from './crawl.js';
import { type Finding, Findings } from './findings.js';
import { publicActions, sourceFiles } from './inventory.js';
import { count, paint, reserveStdout, shownUrl } from './terminal.js';

export async function check(dir: string, options: { json?: boolean; ignore?: string[] }): Promise<void> {
  process.setSourceMapsEnabled(true);
  const findings = new Findings(realPath(resolve(dir)));
  const print = reserveStdout();
  let summary = '';
  await findings.attempt(async () => {
    const warnings: string[] = [];
    const onLog = (message: string, level: string): unknown => level === 'warn' && warnings.push(message);
    const project = await openProject(await readConfig(dir), { dev: false, stubs: 'memory', store: undefined, onLog });
    const { reports } = project.site;
    reports.isThorough = true;
    await checkCode(project, findings);
    // The crawl comes first, since a name in `url()` may be that of a page which a link makes.
    const dead: Fetched[] = [];
    let reached = new Set<string>();
    await findings.attempt(async () => {
      reached = await crawlLinks(project, findings, dead, options.ignore);
    });
    const templates = await checkTemplates(project.site, findings);
    const files = dead.length > 0 ? staticSources(project) : [];
    const known = [...reached].map(shownUrl);
    for (const page of dead) noteDeadLink(project, findings, page, templates, files, known);
    for (const report of reports.all) findings.addReport(report);
    const reported = new Set(reports.all.map(({ message }) => message));
    for (const message of warnings) if (!reported.has(message)) findings.add('warning', 'LOG', message, undefined);
    summary = `Checked ${count(templates.length, 'template')} and ${count(reached.size, 'URL')}: `;
  });

  const { all } = findings;
  const errors = all.filter(({ severity }) => severity === 'error').length;
  const warnings = all.length - errors;
  if (errors > 0) process.exitCode = 1;
  if (options.json) print(JSON.stringify({ errors, warnings, findings: all }, undefined, 2));
  else print([...all.map(describe), `${summary}${count(errors, 'error')}, ${count(warnings, 'warning')}`].join('\n\n'));
}

async function crawlLinks(
  project: Project,
  findings: Findings,
  dead: Fetched[],
  ignore: string[] | undefined,
): Promise<Set<string>> {
  const { site } = project;
  const reached = await crawl(project, {
    ignores: ignoring(ignore, site.base),
    more: () => [
      ...publicActions(site)
        .filter(({ server }) => !server)
        .map(plainPath),
      '/_missing',
    ],
    onFetched(page) {
      if (isDead(page) && page.from !== undefined) dead.push(page);
      if (page.status < 500) return;
      const file = publicActions(site).find((action) => plainPath(action) === page.url.split('?', 1)[0]);
      const source =
        file?.server === undefined ? undefined : { file: shownPath(file.server), text: readText(file.server) };
      findings.addError(page.error ?? failureOf(page), source, 0, `It failed at ${shownUrl(site.base + page.url)}`);
    },
  });
  reached.delete('/_missing');
  for (const { url } of dead) reached.delete(url);
  return reached;
}

function staticSources({ site }: Project): Source[] {
  return sourceFiles(site, /\.(?:html|css)$/).map((path) => {
    try {
      return { file: shownPath(path), text: readText(path, site.options.encoding) };
    } catch {
      // A static file may be in any encoding, and its ASCII links can still be found.
      return { file: shownPath(path), text: readFileSync(path, 'latin1') };
    }
  });
}

/** A link's place is where its text is written; for one that was computed, the page that shows it. */
function noteDeadLink(
  { site }: Project,
  findings: Findings,
  { url, status, from, href = url }: Fetched,
  templates: Template[],
  others: Source[],
  known: string[],
): void {
  const page = publicActions(site).find((action) => plainPath(action) === from?.split('?', 1)[0]);
  const own = templates.filter(({ path }) => path === page?.template);
  const written = new RegExp(
    `(?<=["'\`(=])${href.replace(/\W/g, '\\$&').replaceAll('\\&', '&(?:amp;)?')}(?=["'\`)\\s>])`,
  );
  const source = [...own, ...templates, ...others].find(({ text }) => written.test(text)) ?? own[0];
  const hint =
    didYouMean(shownUrl(url), known) ?? 'Fix the link, make the page with create.file, or pass it to --ignore.';
  findings.add(
    'error',
    'DEAD_LINK',
    shownUrl(`dead link to ${site.base}${url} (${status}) on ${site.base}${from}`),
    hint,
    source,
    Math.max(0, source?.text.search(written) ?? 0),
  );
}

function describe({ severity, file, line, column, message, excerpt, hint }: Finding): string {
  const where = file === undefined ? '' : `${paint('bold', `${file}:${line}:${column}`)} `;
  return [`${where}${paint(severity === 'error' ? 'red' : 'yellow', severity)}: ${message}`, excerpt, hint]
    .filter(Boolean)
    .join('\n');
}
