import type { Context } from 'koa';
import { CONTENT_TYPES } from '../compile/format.js';
import { toJsonText } from '../render/escape/code.js';
import { escapeXml } from '../render/escape/text.js';
import type { DataFormat } from './definitions.js';
import type { Action } from './folder.js';
import type { Behaviour } from './loading.js';
import { isRead } from './visit.js';
import { toXmlContent, XML_DECLARATION } from './xml.js';

export const SOAP_ENVELOPE = 'http://schemas.xmlsoap.org/soap/envelope/';
export const SOAP_TYPE = 'text/xml; charset=utf-8';

/** A failure, as a visitor may see it. */
export interface Problem {
  status: number;
  message: string;
  errors?: Record<string, string>;
  /** A SOAP fault code other than `Client` and `Server`. */
  fault?: string;
  /** Set if the request could not even be read as SOAP. */
  unreadable?: boolean;
}

/** The format that the visitor prefers among those that the action lists; undefined for its page. */
export function negotiate(
  ctx: Context,
  action: Action,
  { formats = [], template, forward }: Behaviour,
): DataFormat | undefined {
  const listed = formats.filter((format) => format !== 'soap');
  if (listed.length === 0) return undefined;
  ctx.vary('Accept');
  const hasPage = Boolean(action.template ?? template ?? (!isRead(ctx.method) && forward));
  const types = listed.flatMap((format) => (format === 'xml' ? ['application/xml', 'text/xml'] : ['application/json']));
  const best = ctx.accepts(hasPage ? ['text/html', ...types] : [...types, 'text/html']);
  if (!best || best === 'text/html') return hasPage ? undefined : listed[0];
  return best === 'application/json' ? 'json' : 'xml';
}

export function sendData(ctx: Context, format: DataFormat, value: unknown): void {
  ctx.set('Content-Type', CONTENT_TYPES[format === 'json' ? 'json' : 'xml']);
  ctx.body = format === 'json' ? toJsonText(value) : `${XML_DECLARATION}<response>${toXmlContent(value)}</response>`;
}

export function sendEnvelope(ctx: Context, content: string): void {
  ctx.set('Content-Type', SOAP_TYPE);
  ctx.body = `${XML_DECLARATION}<soap:Envelope xmlns:soap="${SOAP_ENVELOPE}"><soap:Body>${content}</soap:Body></soap:Envelope>`;
}

export function sendProblem(
  ctx: Context,
  format: DataFormat,
  { status, message, errors, fault, unreadable }: Problem,
): void {
  if (format !== 'soap') {
    ctx.status = status;
    sendData(ctx, format, { error: message, status, errors });
    return;
  }
  // SOAP 1.1 sends every fault as a 500. HTTP's own statuses are for a request that never was SOAP.
  ctx.status = unreadable ? status : 500;
  const code = `<faultcode>soap:${fault ?? (status < 500 ? 'Client' : 'Server')}</faultcode>`;
  // A detail says that the fault is the body's, so one of the envelope or a header must have none.
  const detail = fault ? '' : `<detail>${toXmlContent({ status, errors })}</detail>`;
  sendEnvelope(ctx, `<soap:Fault>${code}<faultstring>${escapeXml(message)}</faultstring>${detail}</soap:Fault>`);
}
