import type { Template } from '../core/render/template.js';
import { aliasedAction } from '../core/routes/routes.js';
import type { Site } from '../core/site/site.js';
import { configFileIn, SERVERS } from '../core/tree/file-names.js';
import type { Folder } from '../core/tree/folder.js';
import { actionOf, findTarget, holderOf, indexOf, startsFor, type Target } from '../core/tree/lookup.js';
import { reportDifferences } from '../features/ejs/index.js';
import { checkKey } from '../features/lang/index.js';
import { unprintedCall } from '../features/mistakes/index.js';
import { holdsSubsite, homeOf } from '../features/subsites/index.js';
import { MatryoshkaError, type Source } from '../lib/error.js';
import { isInside, readText, shownPath } from '../lib/files.js';
import { callsIn } from '../lib/loader/outline.js';
import { jsonSchemaOf } from '../lib/schema/json-schema.js';
import { variantsOf } from '../lib/schema/variants.js';
import { didYouMean, isOneEditFrom } from '../lib/spelling.js';
import type { Project } from './config.js';
import type { Findings } from './findings.js';
import { sourceFiles, templateFiles } from './inventory.js';
import { type Fact, factsOf, warnOfRawRequest } from './template-facts.js';

/** Compiles every template, and resolves every name that is written out. Returns those that compile. */
export async function checkTemplates(site: Site, findings: Findings): Promise<Template[]> {
  const { store } = site;
  const facts = new Map<Template, Fact[]>();
  for (const path of templateFiles(site)) {
    await findings.attempt(() => {
      const template = store.open(path);
      facts.set(template, factsOf(template, template.syntax, site.options.helpers));
      reportDifferences(template, store);
    });
  }

  const [unread] = store.kinds.has('.ejs')
    ? []
    : sourceFiles(site, /\.ejs$/).filter((path) => !isInside(site.www.folder, path));
  if (unread) {
    const hint = 'Set ejs: true in the options.';
    site.reports.add('FILE_NAME', '.ejs files are not read as EJS', { file: shownPath(unread), hint });
  }

  const all = [...facts.values()].flat();
  const printed = new Set(all.filter(({ kind }) => kind === 'slot').map(({ name }) => name));
  const printsAny = all.some(({ kind }) => kind === 'any-slot');
  const parents = new Map<string, { parent: string; template: Template; offset: number }>();
  for (const [template, list] of facts) {
    for (const fact of list) {
      const { kind, name, offset } = fact;
      if (kind === 'fill' && !printsAny && !printed.has(name)) {
        const hint = didYouMean(name, printed) ?? `Print it in a layout with slot('${name}').`;
        findings.add(
          'warning',
          'UNUSED_SLOT',
          `the slot "${name}" is filled but never printed`,
          hint,
          template,
          offset,
        );
      } else if (kind === 'raw-request') {
        warnOfRawRequest(findings, template, fact);
      } else if (kind === 'unprinted') {
        const { code, reason, hint } = unprintedCall(name, offset);
        template.report(code, reason, offset, { hint });
      } else if (kind === 'text') await findings.attempt(() => checkKey(site, template, name));
      else if (kind === 'url' || kind === 'embed' || kind === 'widget')
        await findings.attempt(
          () => {
            const target = findAction(site, template, fact);
            // A relative name in `tpl/` may fit the actions of several modules.
            const isSure = name.startsWith('/') || holderOf(site, template);
            return isSure && checkParameters(site, template, fact.parameters ?? [], target);
          },
          template,
          offset,
        );
      else if (name && (kind === 'layout' || kind === 'template')) {
        await findings.attempt(
          () => {
            const parent = store.find(name, template).file;
            const isLast = list.findLast((other) => other.kind === 'layout') === fact;
            if (isLast && fact.isCertain) parents.set(template.file, { parent, template, offset });
          },
          template,
          offset,
        );
      }
    }
  }

  for (const file of parents.keys()) {
    const chain = [file];
    for (let step = parents.get(file); step; step = parents.get(step.parent)) {
      const closes = chain.includes(step.parent);
      chain.push(step.parent);
      if (!closes) continue;
      if (step.parent === file)
        findings.add(
          'error',
          'LAYOUT_CYCLE',
          `the layouts form a cycle: ${chain.join(' > ')}`,
          'The outermost layout must name no parent.',
          step.template,
          step.offset,
        );
      break;
    }
  }
  return [...facts.keys()];
}

/** Loads every module and action, resolves the names in them and in the options, and lets each feature check its own. */
export async function checkCode({ site, features }: Project, findings: Findings): Promise<void> {
  const { store, options } = site;
  const config = configFileIn(site.root);
  const attempt = (file: string | undefined, name: string, test: () => unknown): Promise<void> => {
    const source: Source | undefined =
      file === undefined ? undefined : { file: shownPath(file), text: readText(file, options.encoding) };
    const offsets = ["'", '"', '`']
      .map((quote) => source?.text.indexOf(quote + name) ?? -1)
      .filter((offset) => offset !== -1);
    return findings.attempt(test, source, offsets[0] ?? 0);
  };

  await site.ready();
  const folders = site.allFolders();
  for (const folder of folders) {
    await findings.attempt(() => site.loadModules(folder));
    if (folder.module?.index) await attempt(folder.moduleFile, folder.module.index, () => indexOf(site, folder));
    for (const file of isBesideSite(folder) ? [] : codeIn(folder)) {
      const source = { file: shownPath(file), text: readText(file) };
      // A module's hooks run for the actions below it too, and their names start there.
      const starts = file === folder.moduleFile ? [...folder.walk()] : [folder];
      for (const { name, offset, parameters } of callsIn(source.text, 'url', 'koa-matryoshka'))
        await findings.attempt(() => checkLink(site, starts, source, name, parameters), source, offset);
    }
    for (const action of isBesideSite(folder) ? [] : folder.actions()) {
      await findings.attempt(async () => {
        const { template, forward } = await site.definitionOf(action);
        const to = typeof forward === 'object' && 'action' in forward ? forward.action : forward;
        if (template) await attempt(action.server, template, () => store.find(template, folder));
        const source = { file: shownPath(action.server ?? ''), text: action.server ? readText(action.server) : '' };
        const query = typeof forward === 'object' && 'action' in forward ? forward.query : undefined;
        const offset = Math.max(0, source.text.search(/\bforward\s*:/));
        const offsetOf = (word: string): number => Math.max(offset, source.text.indexOf(word, offset));
        if (typeof to === 'string')
          await attempt(action.server, to, () =>
            checkLink(
              site,
              [folder],
              source,
              to,
              Object.keys(query ?? {}).map((key) => [key, offsetOf(key)]),
            ),
          );
        for (const [, , name = ''] of source.text.matchAll(
          /^(?!\s*(?:\/\/|\*)).*?\bintegration\(\s*(['"])(.+?)\1\s*[,)]/gm,
        )) {
          await attempt(action.server, name, () => store.find(name, folder));
        }
      });
    }
  }
  for (const alias of site.aliases.all())
    await attempt(site.aliases.ofOptions.includes(alias) ? config : alias.folder.moduleFile, alias.target, () =>
      aliasedAction(site, alias),
    );
  if (options.layout) await attempt(config, options.layout, () => store.find(options.layout as string));
  for (const feature of features)
    await feature.check?.((test, name) => (name === undefined ? findings.attempt(test) : attempt(config, name, test)));
}

function codeIn(folder: Folder): string[] {
  const servers = folder.fileNames().filter((name) => SERVERS.some((ending) => name.endsWith(ending)));
  return [...servers.map((name) => folder.file(name)), folder.moduleFile].filter((path) => path !== undefined);
}

function checkLink(
  site: Site,
  from: Folder[],
  source: Source,
  name: string,
  parameters: [string, number][],
): Promise<void> {
  const target = findTarget(
    [...new Set(from.flatMap((folder) => startsFor(site, folder, name, false)))],
    name.split(/[?#]/, 1)[0] as string,
  );
  return checkParameters(site, source, parameters, target);
}

/** What lies beside the `www/` of a whole site, such as its blocks, holds no actions. */
function isBesideSite({ lineage }: Folder): boolean {
  return lineage.some(({ name, parent }) => name !== 'www' && parent !== undefined && holdsSubsite(parent));
}

/** A template in `tpl/` speaks for whichever module shows it, so its relative name has to fit just one of them. */
function findAction(site: Site, template: Template, { kind, name }: Fact): Target {
  const holder = holderOf(site, template);
  const modules: Folder[] = holder ? [holder] : [...site.www.walk()];
  const starts = new Set([
    ...modules.flatMap((folder) => startsFor(site, folder, name, kind !== 'url')),
    ...((holder && homeOf(holder)?.walk()) ?? []),
  ]);
  try {
    return findTarget(
      [...starts],
      kind === 'url' ? (name.split(/[?#]/, 1)[0] as string) : name,
      kind === 'widget' ? 'folder' : 'action',
    );
  } catch (error) {
    if (holder || !(error instanceof MatryoshkaError) || !error.hint?.startsWith('Looked')) throw error;
    throw new MatryoshkaError(error.code, error.reason, { hint: 'No module of the site has it.' });
  }
}

/** Finds a misspelt parameter of `url()` on a site without types too, and one that only an alias names. */
async function checkParameters(
  site: Site,
  { file, text }: Source,
  parameters: [key: string, offset: number][],
  target: Target,
): Promise<void> {
  const action = parameters.length > 0 ? await actionOf(site, target) : undefined;
  if (!action) return;
  const schema = jsonSchemaOf((await site.definitionOf(action)).query);
  const ofSchema = (schema ? variantsOf(schema) : []).flatMap(({ properties = {} }) => Object.keys(properties));
  const known = [...ofSchema, ...site.aliases.parametersOf(action).all];
  const absent = known.filter((one) => !parameters.some(([key]) => key === one));
  for (const [key, offset] of parameters) {
    const meant = known.includes(key) ? undefined : absent.find((one) => isOneEditFrom(key, one));
    if (meant)
      site.reports.add('URL_PARAMETER', `the action "${action.id}" takes no parameter "${key}"`, {
        file,
        text,
        offset,
        hint: `Did you mean "${meant}"?`,
      });
  }
}
