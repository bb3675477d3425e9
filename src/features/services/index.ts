import type { Context } from 'koa';
import {
  type Action,
  type ActionResult,
  type Feature,
  type Link,
  type Lookup,
  type Problem,
  plainUrl,
  type Route,
  type Run,
  routeAt,
  type SiteRequest,
} from '../../core/api.js';
import { bodyTypeOf } from '../../lib/body/body-bytes.js';
import { MatryoshkaError } from '../../lib/error.js';
import type { Eventual } from '../../lib/eventual.js';
import { aSchema, must } from '../../lib/expect.js';
import { isRead } from '../../lib/http.js';
import { mayDeclare } from '../../lib/loader/outline.js';
import { namesIn } from '../../lib/query-string.js';
import { didYouMean } from '../../lib/spelling.js';
import { answerFormatOf, askedFormats, type DataFormat, sendData, sendProblem } from './formats.js';

export { answerFormatOf } from './formats.js';

const FORMATS = ['json', 'xml', 'soap'];
const SUFFIX = /\.(json|xml)$/;

export const services: Feature = {
  actionKeys: {
    result: aSchema,
    formats(name, formats) {
      must('a list', Array.isArray)(name, formats);
      const unknown = (formats as string[]).find((format) => !FORMATS.includes(format));
      const hint = unknown && (didYouMean(unknown, FORMATS) ?? 'The formats are json, xml and soap.');
      if (unknown) throw new MatryoshkaError('OPTION', `unknown format "${unknown}"`, { hint });
    },
  },
  setup: () => ({
    answers: (folder, name) =>
      SUFFIX.test(name) && mayDeclare(folder.action(name.replace(SUFFIX, ''))?.server, 'formats'),
    // A folder's own address is also that of its SOAP service.
    appliesTo: ({ action, definition }) => Boolean(definition.formats) || mayBeService(action),
    onRoute,
    onAction,
    onResult,
    onUrl,
    onError,
  }),
};

function mayBeService({ name, folder }: Action): boolean {
  return (
    folder.module?.index !== undefined ||
    (/^index(?:\.html)?$/.test(name) && folder.fileNames().some((file) => file.includes('.server.')))
  );
}

function onRoute(lookup: Lookup, next: () => Eventual<Route | undefined>): Eventual<Route | undefined> {
  const { request, names } = lookup;
  const isService = names.at(-1) === '' && isForSoap(request.ctx);
  if (isService) return import('./soap.js').then(async ({ soapRoute }) => (await soapRoute(lookup)) ?? next());
  return SUFFIX.test(request.path) ? suffixRoute(lookup).then((route) => route ?? next()) : next();
}

function isForSoap(ctx: Context): boolean {
  const { request } = ctx;
  return isRead(request.method)
    ? /^wsdl=?$/i.test(request.querystring)
    : request.method === 'POST' && bodyTypeOf(ctx) === 'xml';
}

async function suffixRoute({ request, names }: Lookup): Promise<Route | undefined> {
  const folder = request.site.www.publicFolderOf(names);
  const name = names.at(-1) as string;
  if (folder?.action(name) ?? folder?.file(name)) return undefined;
  const format = SUFFIX.exec(request.path)?.[1] as DataFormat;
  if (name === `.${format}`) return undefined;
  const { site, path } = request;
  const bare = path.replace(SUFFIX, '');
  // A folder in brackets has only its address with a slash. A name such as `[org].json` comes before that.
  const hasOwnName = site.aliases.find(path, names)?.alias.pattern.endsWith(`.${format}`);
  const isIndex = name === `index.${format}`;
  for (const other of hasOwnName ? [bare] : [bare, isIndex ? bare.slice(0, -'index'.length) : `${bare}/`]) {
    const route = await routeAt(request, other, other === bare);
    if (!route?.action || (isIndex && other !== bare && route.action.name !== 'index')) continue;
    if (!(await site.definitionOf(route.action)).formats?.includes(format)) continue;
    askedFormats.set(request, format);
    return route;
  }
  return undefined;
}

/** A hook may put another action in place, whose result is not meant to be data. */
function onAction({ request, definition, parent }: Run, next: () => Eventual<void>): Eventual<void> {
  const format = parent ? undefined : answerFormatOf(request);
  if (format && !definition?.formats?.includes(format)) request.ctx.throw(format === 'soap' ? 403 : 404);
  return next();
}

function onResult(
  { run, invalid, value, template }: ActionResult<SiteRequest>,
  next: () => Eventual<void>,
): Eventual<void> {
  const { request, definition, parent } = run;
  const format = parent ? undefined : answerFormatOf(request);
  if (parent || format === 'soap') return next();
  if (format && invalid) throw invalid;
  if (format) return sendData(request.ctx, format, value);
  if (!template && isRead(run.method) && definition?.formats?.includes('soap'))
    request.ctx.throw(406, 'This action answers only through SOAP');
  return next();
}

/** An alias whose last value ends in a suffix would be read as a request for data. */
function onUrl(link: Link, next: () => string): string {
  const href = next();
  const { site, prefix } = link.run.request;
  const mayBeAlias = link.target && !site.aliases.isEmpty;
  const [whole, bare] = (mayBeAlias && /^([^?]*)\.(?:json|xml)(?=\?|$)/.exec(href.slice(prefix.length))) || [];
  const find = (path: string) => site.aliases.find(path, namesIn(path) ?? [])?.alias;
  const isTaken = bare && (find(bare) ?? (find(`${bare}/`) && !SUFFIX.test(find(whole as string)?.pattern ?? '')));
  return isTaken ? plainUrl(link) : href;
}

function onError(problem: Problem, next: () => Eventual<boolean>): Eventual<boolean> {
  const format = answerFormatOf(problem.request);
  if (format) sendProblem(problem, format);
  return format ? true : next();
}
