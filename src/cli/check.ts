import { resolve } from 'node:path';
import { MatryoshkaError } from '../lib/error.js';
import { readText, realPath, shownPath } from '../lib/files.js';
import { didYouMean } from '../lib/spelling.js';
import { MarkdownLinks, withoutRepeats } from './check-markdown.js';
import { checkCode, checkTemplates } from './check-source.js';
import { checkTypes } from './check-types.js';
import { checkViews, viewsIn } from './check-views.js';
import { holdsSite, openProject, type Project, readConfig } from './config.js';
import { crawl, type Fetched, failureOf, ignoring, isDead } from './crawl.js';
import { type Finding, Findings } from './findings.js';
import { pathsOf, publicActions } from './inventory.js';
import { Sources } from './sources.js';
import { count, paint, reserveStdout, shownUrl } from './terminal.js';

export async function check(
  dir: string,
  options: { json?: boolean; types?: boolean; ignore?: string[]; delimiter?: string },
): Promise<void> {
  process.setSourceMapsEnabled(true);
  const folder = realPath(resolve(dir));
  const findings = new Findings(folder);
  const print = reserveStdout();
  let summary = '';
  let note: string | undefined;
  await findings.attempt(async () => {
    const views = holdsSite(folder) ? [] : viewsIn(folder, options.delimiter);
    if (views.length > 0) {
      await checkViews(folder, views, options.delimiter, findings);
      summary = `Checked ${count(views.length, 'template')}: `;
      return;
    }
    if (options.delimiter !== undefined && holdsSite(folder)) {
      throw new MatryoshkaError('COMMAND', '--delimiter is for a folder of views, but this is a site', {
        hint: 'Set ejs: { delimiter } in its options.',
      });
    }
    const warnings: string[] = [];
    const onLog = (message: string, level: string): unknown => level === 'warn' && warnings.push(message);
    const project = await openProject(await readConfig(dir, false, true), {
      dev: false,
      stubs: 'memory',
      store: undefined,
      onLog,
    });
    const { reports } = project.site;
    reports.withDiagnostics = true;
    reports.most = Infinity;
    await checkCode(project, findings);
    // The crawl comes first, since a name in `url()` may be that of a page which a link makes.
    const dead: Fetched[] = [];
    const sources = new Sources(project.site);
    const markdown = new MarkdownLinks(project.site);
    await markdown.read(findings);
    let reached = new Set<string>();
    await findings.attempt(async () => {
      reached = await crawlLinks(project, findings, dead, sources, markdown, options.ignore);
    });
    const templates = await checkTemplates(project.site, findings);
    await findings.attempt(() => {
      note = checkTypes(project.site, folder, options.types === true, findings);
    });
    const known = [...reached].map(shownUrl);
    const told = markdown.report(findings, known);
    for (const page of withoutRepeats(project.site, dead, told)) noteDeadLink(project, findings, page, sources, known);
    for (const report of reports.all) findings.addReport(report);
    const reported = new Set(reports.all.map(({ message }) => message));
    for (const message of warnings) if (!reported.has(message)) findings.add('warning', 'LOG', message, undefined);
    summary = `Checked ${count(templates.length + markdown.count, 'template')} and ${count(reached.size, 'URL')}: `;
  });

  const { all } = findings;
  const errors = all.filter(({ severity }) => severity === 'error').length;
  const warnings = all.length - errors;
  const listed = all.filter(({ unlikely }) => !unlikely);
  const others = all.length - listed.length;
  if (errors > 0) process.exitCode = 1;
  if (options.json) print(JSON.stringify({ errors, warnings, findings: all, note }, undefined, 2));
  else
    print(
      [
        ...listed.map(describe),
        ...(others > 0
          ? [`${count(others, 'tag')} would differ from EJS only for hostile data. --json lists each.`]
          : []),
        ...(note ? [note] : []),
        `${summary}${count(errors, 'error')}, ${count(warnings - others, 'warning')}`,
      ].join('\n\n'),
    );
}

async function crawlLinks(
  project: Project,
  findings: Findings,
  dead: Fetched[],
  sources: Sources,
  markdown: MarkdownLinks,
  ignore: string[] | undefined,
): Promise<Set<string>> {
  const { site } = project;
  const unreached = ['/_missing'];
  const reached = await crawl(project, {
    ignores: ignoring(ignore, site.base),
    more: () => [
      ...publicActions(site)
        .filter(({ server }) => !server)
        .flatMap((action) => pathsOf(site, action)),
      ...markdown.targets,
      '/_missing',
    ],
    onOutside: sources.outsideReporter(),
    onFetched(page) {
      markdown.note(page);
      if (isDead(page)) unreached.push(page.url);
      if (page.url === '/' && page.status === 404) {
        const hint = "Add index.tpl to it, as in <% load.integration('main.tpl') %>.";
        site.reports.add('NO_HOME', 'the site has no page at /, where visitors and the crawl begin', {
          file: shownPath(site.www.folder),
          hint,
        });
      }
      if (isDead(page) && page.from !== undefined) dead.push(page);
      if (page.status < 500) return;
      const file = publicActions(site).find((action) =>
        pathsOf(site, action).includes(page.url.split('?', 1)[0] as string),
      );
      const source =
        file?.server === undefined ? undefined : { file: shownPath(file.server), text: readText(file.server) };
      findings.addError(page.error ?? failureOf(page), source, 0, `It failed at ${shownUrl(site.base + page.url)}`);
    },
  });
  for (const url of unreached) reached.delete(url);
  return reached;
}

/** A link's place is where its text is written; for one that was computed, the page that shows it. */
function noteDeadLink(
  { site }: Project,
  findings: Findings,
  { url, status, from, href = url }: Fetched,
  sources: Sources,
  known: string[],
): void {
  const { file, text, offset } = sources.findLink(from, href);
  const source = file === undefined || text === undefined ? undefined : { file, text };
  const hint =
    didYouMean(shownUrl(url), known) ?? 'Fix the link, make the page with create.file, or pass it to --ignore.';
  findings.add(
    'error',
    'DEAD_LINK',
    shownUrl(`dead link to ${site.base}${url} (${status}) on ${site.base}${from}`),
    hint,
    source,
    offset,
  );
}

function describe({ severity, file, line, column, message, excerpt, hint }: Finding): string {
  const where = file === undefined ? '' : `${paint('bold', `${file}:${line}:${column}`)} `;
  return [`${where}${paint(severity === 'error' ? 'red' : 'yellow', severity)}: ${message}`, excerpt, hint]
    .filter(Boolean)
    .join('\n');
}
