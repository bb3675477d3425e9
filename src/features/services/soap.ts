import { basename } from 'node:path';
import { DOMParser, type Element } from '@xmldom/xmldom';
import {
  type ActionResult,
  type Folder,
  type Lookup,
  type Route,
  type Run,
  reportOn,
  routeAt,
  type SiteRequest,
  serveAction,
} from '../../core/api.js';
import { textOf } from '../../lib/body/body.js';
import { refuse } from '../../lib/body/fields.js';
import { describeErrors } from '../../lib/body/invalid.js';
import type { Fields } from '../../lib/data.js';
import { MatryoshkaError, messageOf } from '../../lib/error.js';
import { escapeXml } from '../../lib/escape/text.js';
import { shownPath } from '../../lib/files.js';
import { isHttpError, isRead } from '../../lib/http.js';
import { outlineOf } from '../../lib/loader/outline.js';
import { shareOf } from '../../lib/schema/from-text.js';
import { outputJsonSchemaOf } from '../../lib/schema/json-schema.js';
import { validate } from '../../lib/schema/validate.js';
import { childrenOf, nameOf, readValue } from './arguments.js';
import { askedFormats, SOAP_ENVELOPE, SOAP_TYPE, sendEnvelope } from './formats.js';
import { argumentsOf, describeService, namespaceOf, type Operation, unnamedFields } from './wsdl.js';
import { isXmlName, NIL, toXmlContent } from './xml.js';

/** The envelope, its body and the operation, which are not fields. */
const WRAPPERS = 3;
const NEXT_ACTOR = 'http://schemas.xmlsoap.org/soap/actor/next';

export async function soapRoute({ request, names }: Lookup): Promise<Route | undefined> {
  const fixed = request.site.www.publicFolderOf(names);
  const { folder, params } = fixed ? { folder: fixed } : await folderInBrackets(request);
  const operations = folder ? await operationsOf(request, folder) : [];
  if (!folder || operations.length === 0) return undefined;
  if (!isRead(request.ctx.method)) askedFormats.set(request, 'soap');
  // The names of a protected folder's operations are protected too.
  return { guardedBy: [folder], params, serve: () => serveSoap(request, folder, operations, params) };
}

/** A folder in or below brackets may have no alias of its own, so it is found through the address of one of its actions. */
async function folderInBrackets(request: SiteRequest): Promise<{ folder?: Folder; params?: Fields }> {
  const named = request.site.aliases.all().filter(({ isNamed }) => isNamed);
  for (const name of new Set(named.map(({ target }) => basename(target)).filter(isXmlName))) {
    const route = await routeAt(request, request.path + (name === 'index' ? '' : encodeURIComponent(name)));
    if (route?.action?.name === name && route.action.folder.id.includes('['))
      return { folder: route.action.folder, params: route.params };
  }
  return {};
}

/** A broken file fails the service only if it may be one of its operations. */
async function operationsOf(request: SiteRequest, folder: Folder): Promise<Operation[]> {
  const { ctx, site } = request;
  const operations: Operation[] = [];
  const actions = folder.actions().filter(({ server, name }) => server && isXmlName(name));
  try {
    await site.loadModules(folder);
    for (const action of actions) {
      const definition = await Promise.resolve(site.definitionOf(action)).catch((error) => {
        if (outlineOf(action.server).words.has('soap')) throw error;
      });
      if (definition?.formats?.includes('soap')) operations.push({ action, definition });
    }
  } catch (error) {
    if (!isRead(ctx.method)) askedFormats.set(request, 'soap');
    throw error;
  }
  return operations;
}

/** Answers `?wsdl`, or calls the operation in a posted envelope. */
async function serveSoap(
  request: SiteRequest,
  folder: Folder,
  operations: Operation[],
  params?: Fields,
): Promise<void> {
  const { ctx, site } = request;
  if (isRead(ctx.method)) {
    const origin = site.options.origin ? new URL(site.options.origin).origin : `${ctx.protocol}://${ctx.host}`;
    for (const operation of operations) reportUnnamed(request, operation);
    ctx.set('Content-Type', SOAP_TYPE);
    ctx.body = describeService(folder, operations, origin + request.wholePath);
    return;
  }

  const call = await readOperation(request).catch((error) => {
    throw isHttpError(error) && !('fault' in error) ? Object.assign(error, { unreadable: true }) : error;
  });
  const operation = operations.find(({ action }) => action.name === call.localName);
  const { action, definition } = operation ?? ctx.throw(404, `There is no operation "${call.localName}"`);
  const given = (readValue(call, argumentsOf(definition)) ?? {}) as Fields;
  const method = definition.post ? 'POST' : 'GET';
  const input = {
    method,
    query: { ...shareOf(given, definition.query), ...params },
    body: shareOf(given, definition.body),
  };
  const reply = async ({ run, invalid, value }: ActionResult<SiteRequest>): Promise<void> => {
    if (invalid) throw invalid;
    sendEnvelope(ctx, await replyOf(run, `${action.name}Response`, namespaceOf(folder), value));
  };
  await request.startOver(() => serveAction(request, action, reply), input);
}

function reportUnnamed(request: SiteRequest, operation: Operation): void {
  for (const name of unnamedFields(operation.definition))
    reportOn({ request, ...operation }, 'SOAP_FIELD', `the WSDL leaves out the field "${name}", which is no XML name`, {
      at: name,
      key: name,
      hint: 'Start the name with a letter, and use only letters, digits, "_", "-" and ".".',
    });
}

/** A client trusts the WSDL, so a result that its schema refuses is the server's fault. */
async function replyOf({ action, definition }: Run, name: string, namespace: string, value: unknown): Promise<string> {
  const checked = await validate(definition?.result, value as Fields);
  if ('value' in checked) {
    const shape = outputJsonSchemaOf(definition?.result);
    const nil = checked.value === null && shape ? ` ${NIL}` : '';
    return `<${name} xmlns="${escapeXml(namespace)}"${nil}>${toXmlContent(checked.value, shape)}</${name}>`;
  }
  throw new MatryoshkaError('RUNTIME', `the result does not fit its schema: ${describeErrors(checked.errors)}`, {
    file: shownPath(action?.server ?? ''),
    hint: 'Change what the handler returns, or the `result` schema.',
  });
}

async function readOperation(request: SiteRequest): Promise<Element> {
  const { ctx } = request;
  const { fields, bodyDepth } = request.limits;
  const text = (await textOf(request)) ?? '';
  const markup = text.replace(/<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)/gs, '');
  if (/<!DOCTYPE/i.test(markup)) ctx.throw(400, 'XML with a doctype is refused');
  // Counted before parsing, which takes seconds for a megabyte of empty elements.
  if ((markup.match(/<[^/?!]/g)?.length ?? 0) > fields + WRAPPERS)
    refuse(request, 413, 'The number of fields is', 'fields');
  const envelope = parseXml(request, text);
  if (envelope?.localName !== 'Envelope') return ctx.throw(400, 'The body is not a SOAP envelope');
  if (envelope.namespaceURI !== SOAP_ENVELOPE)
    ctx.throw(400, 'Only SOAP 1.1 is spoken here', { fault: 'VersionMismatch' });
  const inside = (name: string): Element[] =>
    childrenOf(envelope)
      .filter((child) => child.localName === name)
      .flatMap(childrenOf);
  const needed = inside('Header').find(mustBeUnderstood);
  if (needed) ctx.throw(400, `The header "${needed.localName}" is not understood`, { fault: 'MustUnderstand' });
  const [operation] = inside('Body');
  if (!operation) return ctx.throw(400, 'The envelope names no operation');

  const measure = (element: Element, depth: number): void => {
    if (depth > bodyDepth + 1) refuse(request, 400, 'The XML is nested', 'bodyDepth');
    if (nameOf(element) === '__proto__') ctx.throw(400, 'A field cannot be named __proto__');
    for (const child of childrenOf(element)) measure(child, depth + 1);
  };
  measure(operation, 0);
  return operation;
}

/** A header for another actor is not this service's to understand (SOAP 1.1, sections 4.2.2 and 4.2.3). */
function mustBeUnderstood(header: Element): boolean {
  const attribute = (name: string): string => header.getAttributeNS(SOAP_ENVELOPE, name)?.trim() ?? '';
  return ['1', 'true'].includes(attribute('mustUnderstand')) && ['', NEXT_ACTOR].includes(attribute('actor'));
}

function parseXml({ ctx }: SiteRequest, text: string): Element | null {
  let reason: string | undefined;
  const parser = new DOMParser({
    onError(_, message) {
      // The text was decoded strictly, so a U+FFFD in it is one that was sent.
      if (message.startsWith('Unicode replacement character')) return;
      reason ??= message;
      throw new Error(message);
    },
    // The default is that of XML 1.1, which would turn U+2028 in a value into a line feed.
    normalizeLineEndings: (source) => source.replace(/\r\n?/g, '\n'),
  });
  try {
    return parser.parseFromString(text, 'text/xml').documentElement;
  } catch (error) {
    return ctx.throw(400, `The body is not well-formed XML: ${(reason ?? messageOf(error)).split('\n', 1)[0]}`);
  }
}
