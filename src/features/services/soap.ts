import type { StandardSchemaV1 } from '@standard-schema/spec';
import { DOMParser, type Element } from '@xmldom/xmldom';
import { passes } from '../../actions/access.js';
import { textOf } from '../../actions/body.js';
import { mentions } from '../../actions/code-loader.js';
import { describeErrors, type Fields } from '../../actions/definitions.js';
import { refuse, validate } from '../../actions/fields.js';
import type { Folder } from '../../actions/folder.js';
import { isRead } from '../../actions/http.js';
import { perform } from '../../actions/perform.js';
import { guardsOf } from '../../actions/rules.js';
import { outputShapeOf, plainShape, propertyOf, type Shape, shapeOf } from '../../actions/shapes.js';
import { MatryoshkaError, messageOf } from '../../compile/error.js';
import { escapeXml } from '../../render/escape/text.js';
import { shownPath } from '../../render/files.js';
import { isHttpError } from '../../render/template.js';
import { deny } from '../../site/login.js';
import type { Lookup, Route, Run, SiteRequest } from '../../site/request.js';
import { folderAt } from '../../site/routes.js';
import { startAction } from '../../site/serve-action.js';
import { currentPath } from '../../site/urls.js';
import { askedFormats, SOAP_ENVELOPE, SOAP_TYPE, sendEnvelope } from './formats.js';
import { argumentsOf, describeService, namespaceOf, type Operation } from './wsdl.js';
import { INSTANCE, isXmlName, toXmlContent } from './xml.js';

/** The envelope, its body and the operation, which are not fields. */
const WRAPPERS = 3;

export async function soapRoute({ request, names }: Lookup): Promise<Route | undefined> {
  const folder = folderAt(request.site.www, names);
  const operations = folder ? await operationsOf(request, folder) : [];
  return folder && operations.length > 0 ? { serve: () => serveSoap(request, folder, operations) } : undefined;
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
        if (mentions(action.server, /\bsoap\b/)) throw error;
      });
      if (definition?.formats?.includes('soap')) operations.push({ action, definition });
    }
  } catch (error) {
    if (!isRead(ctx.method)) askedFormats.set(request.run, 'soap');
    throw error;
  }
  return operations;
}

/** Answers `?wsdl`, or calls the operation in a posted envelope. */
async function serveSoap(request: SiteRequest, folder: Folder, operations: Operation[]): Promise<void> {
  const { ctx, site } = request;
  if (!isRead(ctx.method)) askedFormats.set(request.run, 'soap');
  // The names of a protected folder's operations are protected too.
  if (!(await passes(request, guardsOf(folder)))) return deny(request);
  if (isRead(ctx.method)) {
    const origin = site.options.origin ? new URL(site.options.origin).origin : `${ctx.protocol}://${ctx.host}`;
    ctx.set('Content-Type', SOAP_TYPE);
    ctx.body = describeService(folder, operations, origin + currentPath(request));
    return;
  }

  const call = await readOperation(request).catch((error) => {
    throw isHttpError(error) && !('fault' in error) ? Object.assign(error, { unreadable: true }) : error;
  });
  const operation = operations.find(({ action }) => action.name === call.localName);
  const { action, definition } = operation ?? ctx.throw(404, `There is no operation "${call.localName}"`);
  const given = (readValue(call, argumentsOf(definition)) ?? {}) as Fields;
  const { run } = request;
  run.method = definition.post ? 'POST' : 'GET';
  [run.query, run.body] = [share(given, definition.query), share(given, definition.body)];
  const isAllowed = await startAction(run, action, async () => {
    const result = await perform(run);
    const name = `${action.name}Response`;
    if (result?.invalid) throw result.invalid;
    if (result)
      sendEnvelope(
        ctx,
        `<${name} xmlns="${escapeXml(namespaceOf(folder))}">${await replyOf(run, result.value)}</${name}>`,
      );
  });
  if (!isAllowed) await deny(request);
}

/** A client trusts the WSDL, so a result that its schema refuses is the server's fault. */
async function replyOf({ action, definition }: Run, value: unknown): Promise<string> {
  const checked = await validate(definition?.result, value as Fields);
  if ('value' in checked) return toXmlContent(checked.value, outputShapeOf(definition?.result));
  throw new MatryoshkaError('RUNTIME', `the result does not fit its schema: ${describeErrors(checked.errors)}`, {
    file: shownPath(action?.server ?? ''),
    hint: 'Change what the handler returns, or the `result` schema.',
  });
}

async function readOperation(request: SiteRequest): Promise<Element> {
  const { ctx } = request;
  const { fields, bodyDepth } = request.store.options.limits;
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
  const needed = inside('Header').find((header) => header.getAttributeNS(SOAP_ENVELOPE, 'mustUnderstand') === '1');
  if (needed) ctx.throw(400, `The header "${needed.localName}" is not understood`, { fault: 'MustUnderstand' });
  const [operation] = inside('Body');
  if (!operation) return ctx.throw(400, 'The envelope names no operation');

  const measure = (element: Element, depth: number): void => {
    if (depth > bodyDepth + 1) refuse(request, 400, 'The XML is nested', 'bodyDepth');
    if (element.localName === '__proto__') ctx.throw(400, 'A field cannot be named __proto__');
    for (const child of childrenOf(element)) measure(child, depth + 1);
  };
  measure(operation, 0);
  return operation;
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

/** XML has only text, so the schema says which values are numbers, booleans and lists. */
function readValue(element: Element, given: Shape | undefined): unknown {
  const { type, properties = {}, required = [] } = plainShape(given);
  const children = childrenOf(element);
  const text = element.textContent ?? '';
  if (/^(?:true|1)$/.test(element.getAttributeNS(INSTANCE, 'nil') ?? '')) return null;
  if (children.length === 0 && type !== 'object') {
    if ((type === 'number' || type === 'integer') && text.trim() && !Number.isNaN(Number(text))) return Number(text);
    return type === 'boolean' && /^\s*(?:true|false|1|0)\s*$/.test(text) ? /true|1/.test(text) : text;
  }
  const groups = new Map<string, Element[]>(
    required.filter((name) => plainShape(properties[name]).type === 'array').map((name) => [name, []]),
  );
  for (const child of children)
    groups.set(child.localName as string, [...(groups.get(child.localName as string) ?? []), child]);
  return Object.fromEntries(
    [...groups].map(([name, group]) => {
      const shape = plainShape(propertyOf({ properties }, name));
      const values = group.map((child) => readValue(child, shape.type === 'array' ? shape.items : shape));
      return [name, shape.type === 'array' || values.length > 1 ? values : values[0]];
    }),
  );
}

/** The arguments that a schema knows, so that a strict one does not refuse those meant for the other. */
function share(given: Fields, schema: StandardSchemaV1 | undefined): Fields {
  const shape = shapeOf(schema);
  if (shape?.additionalProperties !== false) return given;
  return Object.fromEntries(Object.entries(given).filter(([name]) => Object.hasOwn(shape.properties ?? {}, name)));
}

function childrenOf(element: Element): Element[] {
  return [...element.childNodes].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
}
