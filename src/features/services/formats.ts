import type { StandardSchemaV1 } from '@standard-schema/spec';
import type { Context } from 'koa';
import { beginAnswer, type Problem, type Run, type SiteRequest } from '../../core/api.js';
import { toJsonText } from '../../lib/escape/code.js';
import { escapeXml } from '../../lib/escape/text.js';
import { CONTENT_TYPES } from '../../lib/format.js';
import { isRead } from '../../lib/http.js';
import { toXmlContent, XML_DECLARATION } from './xml.js';

export const SOAP_ENVELOPE = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP_TYPE = 'text/xml; charset=utf-8';

export type DataFormat = 'json' | 'xml' | 'soap';

declare module '../../core/actions/definitions.js' {
  interface ActionKeys {
    formats?: readonly DataFormat[];
    /** What the handler returns. It types the SOAP reply and the WSDL. */
    result?: StandardSchemaV1;
  }
}

/** What an error may tell a client besides its message. */
interface Details {
  expose?: boolean;
  errors?: Record<string, string>;
  /** A SOAP fault code other than `Client` and `Server`. */
  fault?: string;
  /** Set if the request could not even be read as SOAP. */
  unreadable?: boolean;
}

/** The format that a request asks for by its suffix or its envelope. */
export const askedFormats = new WeakMap<SiteRequest, DataFormat>();

/** The format of the answer, as far as it is known; undefined for a page. */
export function answerFormatOf(request: SiteRequest): DataFormat | undefined {
  const { run, ctx } = request;
  const asked = askedFormats.get(request);
  // A page that leaves the write to an action inside it is a page.
  return asked === 'soap' ? asked : run.method === ctx.method ? (asked ?? negotiate(run)) : undefined;
}

/** The format that the visitor prefers among those that the action lists. */
function negotiate({ request, action, definition = {} }: Run): DataFormat | undefined {
  const { ctx } = request;
  const { formats = [], template, forward } = definition;
  const listed = formats.filter((format) => format !== 'soap');
  if (listed.length === 0) return undefined;
  request.vary('Accept');
  const hasPage = Boolean(action?.template ?? template ?? (!isRead(ctx.method) && forward));
  const types = listed.flatMap((format) => (format === 'xml' ? ['application/xml', 'text/xml'] : ['application/json']));
  const best = bestType(ctx, hasPage ? ['text/html', ...types] : [...types, 'text/html']);
  if (!best || best === 'text/html') return hasPage ? undefined : listed[0];
  return best === 'application/json' ? 'json' : 'xml';
}

/** To Koa, `application/json; charset=utf-8` is another type than `application/json`, so it sees only the weights. */
function bestType(ctx: Context, types: string[]): string | false {
  const { headers } = ctx.req;
  const { accept } = headers;
  if (!accept?.includes(';')) return ctx.accepts(types);
  headers.accept = accept.replace(/;(?!\s*q=)(?:"[^"]*"|[^;,"])*/gi, '');
  const best = ctx.accepts(types);
  headers.accept = accept;
  return best;
}

export function sendData(ctx: Context, format: DataFormat, value: unknown): void {
  ctx.set('Content-Type', CONTENT_TYPES[format === 'json' ? 'json' : 'xml']);
  ctx.body = format === 'json' ? toJsonText(value) : `${XML_DECLARATION}<response>${toXmlContent(value)}</response>`;
}

export function sendEnvelope(ctx: Context, content: string): void {
  ctx.set('Content-Type', SOAP_TYPE);
  ctx.body = `${XML_DECLARATION}<soap:Envelope xmlns:soap="${SOAP_ENVELOPE}"><soap:Body>${content}</soap:Body></soap:Envelope>`;
}

export function sendProblem(problem: Problem, format: DataFormat): void {
  const { request, status, error } = problem;
  const { ctx, site } = request;
  const details: Details = (error as Details | undefined) ?? {};
  const { errors, fault, unreadable } = details.expose ? details : ({} as Details);
  const { message } = site.dev && status >= 500 ? (error ?? problem) : problem;
  beginAnswer(problem);
  if (format !== 'soap') return void sendData(ctx, format, { error: message, status, errors });
  // SOAP 1.1 sends every fault as a 500. HTTP's own statuses are for a request that never was SOAP.
  ctx.status = unreadable ? status : 500;
  const code = `<faultcode>soap:${fault ?? (status < 500 ? 'Client' : 'Server')}</faultcode>`;
  // A detail says that the fault is the body's, so one of the envelope or a header must have none.
  const detail = fault ? '' : `<detail>${toXmlContent({ status, errors })}</detail>`;
  sendEnvelope(ctx, `<soap:Fault>${code}<faultstring>${escapeXml(message)}</faultstring>${detail}</soap:Fault>`);
}
