import type { Context } from 'koa';
import { bodyTypeOf } from '../../actions/body-bytes.js';
import { mentions } from '../../actions/code-loader.js';
import { aSchema } from '../../actions/definitions.js';
import { must } from '../../actions/expect.js';
import { isRead } from '../../actions/http.js';
import { perform } from '../../actions/perform.js';
import { MatryoshkaError } from '../../compile/error.js';
import { didYouMean } from '../../compile/spelling.js';
import { type Eventual, then } from '../../render/eventual.js';
import { namesIn } from '../../site/address.js';
import type { Feature } from '../../site/feature.js';
import type { Link, Lookup, Problem, Route, Run } from '../../site/request.js';
import { byAlias, inTree } from '../../site/routes.js';
import { showResult } from '../../site/serve-action.js';
import { plainUrl } from '../../site/urls.js';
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
  setup(site) {
    site.stubs.taken.push(
      (folder, name) => SUFFIX.test(name) && mentions(folder.action(name.replace(SUFFIX, ''))?.server, /\bformats\b/),
    );
    return { onRoute, onAction, onUrl, onError };
  },
};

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
  if (await inTree(request, names)) return undefined;
  const format = SUFFIX.exec(request.path)?.[1] as DataFormat;
  const bare = names.with(-1, (names.at(-1) as string).replace(SUFFIX, ''));
  const inPlace = bare.at(-1) ? ((await inTree(request, bare)) ?? (await inTree(request, [...bare, '']))) : undefined;
  const route = inPlace ?? (await byAlias(request, request.path.replace(SUFFIX, ''), bare));
  if (!route?.action || !(await request.site.definitionOf(route.action)).formats?.includes(format)) return undefined;
  return { action: route.action, serve: (next) => askedFormats.set(request.run, format) && route.serve(next) };
}

function onAction(run: Run, next: () => Eventual<void>): Eventual<void> {
  const { request, definition, parent } = run;
  if (parent || !(definition?.formats || askedFormats.has(run))) return next();
  const { ctx } = request;
  const format = answerFormatOf(request);
  // A hook may put another action in place, whose result is not meant to be data.
  if (format && !definition?.formats?.includes(format)) ctx.throw(format === 'soap' ? 403 : 404);
  if (format === 'soap') return next();
  return then(perform(run), (result) => {
    if (!result) return;
    if (format && result.invalid) throw result.invalid;
    if (format) return sendData(ctx, format, result.value);
    if (!result.template && isRead(run.method) && definition?.formats?.includes('soap'))
      ctx.throw(406, 'This action answers only through SOAP');
    return showResult(run, result);
  });
}

/** An alias whose last value ends in a suffix would be read as a request for data. */
function onUrl(link: Link, next: () => string): string {
  const href = next();
  const { site, prefix } = link.run.request;
  const bare =
    link.target && !site.aliases.isEmpty && /^([^?]*)\.(?:json|xml)(?:\?|$)/.exec(href.slice(prefix.length))?.[1];
  return bare && site.aliases.find(bare, namesIn(bare) ?? []) ? plainUrl(link) : href;
}

function onError(problem: Problem, next: () => Eventual<boolean>): Eventual<boolean> {
  const format = answerFormatOf(problem.request);
  if (format) sendProblem(problem, format);
  return format ? true : next();
}
