import type { StandardSchemaV1 } from '@standard-schema/spec';
import { DOMParser, type Element, onWarningStopParsing } from '@xmldom/xmldom';
import { messageOf } from '../compile/error.js';
import { escapeXml } from '../render/escape/text.js';
import { isHttpError } from '../render/template.js';
import { deny, guardsOf, passes } from './access.js';
import { textOf } from './body.js';
import type { Fields } from './definitions.js';
import { refuse } from './fields.js';
import type { Folder } from './folder.js';
import { SOAP_ENVELOPE, SOAP_TYPE, sendEnvelope } from './formats.js';
import { loadBehaviour, loadModules } from './loading.js';
import type { Outcome } from './perform.js';
import { DENIED, runAction } from './run-action.js';
import { currentPath } from './urls.js';
import { isRead, type Visit } from './visit.js';
import { argumentsOf, describeService, namespaceOf, type Operation, plainShape, type Shape, shapeOf } from './wsdl.js';
import { isXmlName, toXmlContent } from './xml.js';

const INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

export async function operationsOf({ host }: Visit, folder: Folder): Promise<Operation[]> {
  await loadModules(host, folder);
  const actions = folder.actions().filter(({ server, name }) => server && isXmlName(name));
  const all = await Promise.all(
    actions.map(async (action) => ({ action, behaviour: await loadBehaviour(host, action) })),
  );
  return all.filter(({ behaviour }) => behaviour.formats?.includes('soap'));
}

/** Answers `?wsdl`, or calls the operation in a posted envelope. */
export async function serveSoap(visit: Visit, folder: Folder, operations: Operation[]): Promise<void> {
  const { ctx, host } = visit;
  if (isRead(ctx.method)) {
    if (!(await passes(visit, guardsOf(folder)))) return deny(visit);
    const origin = host.options.origin ? new URL(host.options.origin).origin : `${ctx.protocol}://${ctx.host}`;
    ctx.set('Content-Type', SOAP_TYPE);
    ctx.body = describeService(folder, operations, origin + currentPath(visit));
    return;
  }

  visit.format = 'soap';
  const request = await readOperation(visit).catch((error) => {
    throw isHttpError(error) && !('fault' in error) ? Object.assign(error, { unreadable: true }) : error;
  });
  const operation = operations.find(({ action }) => action.name === request.localName);
  const { action, behaviour } = operation ?? ctx.throw(404, `There is no operation "${request.localName}"`);
  const given = (childrenOf(request).length > 0 ? readValue(request, argumentsOf(behaviour)) : {}) as Fields;
  const call = {
    method: behaviour.post ? 'POST' : 'GET',
    query: () => share(given, behaviour.query),
    body: () => share(given, behaviour.body),
  };
  const present = ({ result, invalid }: Outcome): void => {
    if (invalid) throw invalid;
    const name = `${action.name}Response`;
    sendEnvelope(ctx, `<${name} xmlns="${escapeXml(namespaceOf(folder))}">${toXmlContent(result)}</${name}>`);
  };
  // A hook may put another action in its place, whose result is not meant to be data.
  const prepare = ({ formats }: Operation['behaviour']): void => {
    if (!formats?.includes('soap')) ctx.throw(403);
  };
  if ((await runAction(visit.rootScope, action, call, { prepare, present })) === DENIED) await deny(visit);
}

async function readOperation(visit: Visit): Promise<Element> {
  const { ctx } = visit;
  const { fields, bodyDepth } = visit.store.options.limits;
  const text = (await textOf(visit)) ?? '';
  let envelope: Element | null = null;
  if (/<!DOCTYPE/i.test(text.replace(/<!\[CDATA\[.*?(?:\]\]>|$)|<!--.*?(?:-->|$)/gs, '')))
    ctx.throw(400, 'XML with a doctype is refused');
  try {
    envelope = new DOMParser({ onError: onWarningStopParsing }).parseFromString(text, 'text/xml').documentElement;
  } catch (error) {
    ctx.throw(400, `The body is not well-formed XML: ${messageOf(error).split('\n', 1)[0]}`);
  }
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

  let count = 0;
  const measure = (element: Element, depth: number): void => {
    if (depth > bodyDepth + 1) refuse(visit, 400, 'The XML is nested', 'bodyDepth');
    if (count++ > fields) refuse(visit, 413, 'The number of fields is', 'fields');
    if (element.localName === '__proto__') ctx.throw(400, 'A field cannot be named __proto__');
    for (const child of childrenOf(element)) measure(child, depth + 1);
  };
  measure(operation, 0);
  return operation;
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
      const shape = plainShape(Object.hasOwn(properties, name) ? properties[name] : undefined);
      const values = group.map((child) => readValue(child, shape.type === 'array' ? shape.items : shape));
      return [name, shape.type === 'array' || values.length > 1 ? values : values[0]];
    }),
  );
}

/** The arguments that a schema knows, so that a strict one does not refuse those meant for the other. */
function share(given: Fields, schema: StandardSchemaV1 | undefined): Fields {
  const shape = shapeOf(schema) as (Shape & { additionalProperties?: unknown }) | undefined;
  if (shape?.additionalProperties !== false) return given;
  return Object.fromEntries(Object.entries(given).filter(([name]) => Object.hasOwn(shape.properties ?? {}, name)));
}

function childrenOf(element: Element): Element[] {
  return [...element.childNodes].filter((node): node is Element => node.nodeType === node.ELEMENT_NODE);
}
