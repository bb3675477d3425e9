import type { Source } from '../compile/error.js';
import { didYouMean } from '../compile/spelling.js';
import { plainPath } from '../modules/urls.js';
import { readText, shownPath } from '../render/files.js';
import type { Template } from '../render/template.js';
import { checkCode, checkTemplates } from './check-source.js';
import { openProject, type Project, readConfig } from './config.js';
import { crawl, type Fetched, ignoring, isDead } from './crawl.js';
import { type Finding, Findings } from './findings.js';
import { publicActions, sourceFiles } from './inventory.js';
import { count, paint } from './terminal.js';

export async function check(dir: string, options: { json?: boolean; ignore?: string[] }): Promise<void> {
  const findings = new Findings();
  const print = console.log;
  // What the site's own code prints must not spoil the JSON.
  if (options.json) console.log = console.error;
  let summary = '';
  await findings.attempt(async () => {
    const onLog = (message: string, level: string): void => {
      if (level === 'warn') findings.add('warning', 'LOG', message, undefined);
    };
    const project = await openProject(await readConfig(dir), { dev: false, stubs: 'memory', store: undefined, onLog });
    await checkCode(project, findings);
    // The crawl comes first, since a name in `url()` may be that of a page which a link makes.
    const dead: Fetched[] = [];
    let reached = new Set<string>();
    await findings.attempt(async () => {
      reached = await crawlLinks(project, findings, dead, options.ignore);
    });
    const templates = await checkTemplates(project.site, findings);
    for (const page of dead) noteDeadLink(project, findings, page, templates, reached);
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
      findings.addError(page.error ?? `${page.url} gave status ${page.status}`, source);
    },
  });
  reached.delete('/_missing');
  for (const { url } of dead) reached.delete(url);
  return reached;
}

/** A link's place is where its text is written; for one that was computed, the page that shows it. */
function noteDeadLink(
  { site }: Project,
  findings: Findings,
  { url, status, from, href = url }: Fetched,
  templates: Template[],
  reached: Set<string>,
): void {
  const page = publicActions(site).find((action) => plainPath(action) === from?.split('?', 1)[0]);
  const own = templates.filter(({ path }) => path === page?.template);
  const others = sourceFiles(site, /\.(?:html|css)$/).map(
    (path): Source => ({ file: shownPath(path), text: readText(path, site.options.encoding) }),
  );
  const written = new RegExp(
    `(?<=["'\`(=])${href.replace(/\W/g, '\\$&').replaceAll('\\&', '&(?:amp;)?')}(?=["'\`)\\s>])`,
  );
  const source = [...own, ...templates, ...others].find(({ text }) => written.test(text)) ?? own[0];
  const hint = didYouMean(url, reached) ?? 'Fix the link, make the page with create.file, or pass it to --ignore.';
  findings.add(
    'error',
    'DEAD_LINK',
    `dead link to ${site.base}${url} (${status}) on ${site.base}${from}`,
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
