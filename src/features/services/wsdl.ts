import type { Definition } from '../../actions/definitions.js';
import type { Action, Folder } from '../../actions/folder.js';
import { isNullable, outputShapeOf, plainShape, type Shape, shapeOf } from '../../actions/shapes.js';
import { escapeXml } from '../../render/escape/text.js';
import { encodePath } from '../../site/query-string.js';
import { isXmlName, XML_DECLARATION } from './xml.js';

export interface Operation {
  action: Action;
  definition: Definition;
}

const SIMPLE: Record<string, string> = { string: 'string', integer: 'long', number: 'double', boolean: 'boolean' };
const ANYTHING = '<xsd:any minOccurs="0" maxOccurs="unbounded" processContents="lax"/>';

export function namespaceOf(folder: Folder): string {
  return `urn:matryoshka:${encodePath(folder.id) || 'site'}`;
}

export function argumentsOf({ query, body, post }: Definition): Shape {
  const shapes = [shapeOf(query), post && shapeOf(body)];
  return {
    type: 'object',
    properties: shapes.some((shape) => shape?.properties)
      ? Object.assign({}, ...shapes.map((shape) => shape?.properties))
      : undefined,
    required: shapes.flatMap((shape) => shape?.required ?? []),
  };
}

/** A result that is itself a list is a repeated `item`. */
function resultOf({ result }: Definition): Shape {
  const shape = plainShape(outputShapeOf(result));
  return shape.type === 'array'
    ? { type: 'object', properties: { item: shape } }
    : shape.type
      ? shape
      : { type: 'object' };
}

/** A document/literal description for SOAP 1.1. */
export function describeService(folder: Folder, operations: Operation[], address: string): string {
  const namespace = escapeXml(namespaceOf(folder));
  const service = isXmlName(folder.name) ? folder.name : 'site';
  const each = (write: (name: string, definition: Definition) => string): string =>
    operations.map(({ action, definition }) => write(action.name, definition)).join('\n');
  const literal = '<soap:body use="literal"/>';
  return `${XML_DECLARATION}
<definitions name="${service}" targetNamespace="${namespace}" xmlns:tns="${namespace}" xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:xsd="http://www.w3.org/2001/XMLSchema">
<types><xsd:schema targetNamespace="${namespace}" elementFormDefault="qualified">
${each((name, definition) => element(name, argumentsOf(definition)) + element(`${name}Response`, resultOf(definition)))}
</xsd:schema></types>
${each((name) => `<message name="${name}Input"><part name="parameters" element="tns:${name}"/></message><message name="${name}Output"><part name="parameters" element="tns:${name}Response"/></message>`)}
<portType name="${service}PortType">
${each((name) => `<operation name="${name}"><input message="tns:${name}Input"/><output message="tns:${name}Output"/></operation>`)}
</portType>
<binding name="${service}Binding" type="tns:${service}PortType"><soap:binding style="document" transport="http://schemas.xmlsoap.org/soap/http"/>
${each((name) => `<operation name="${name}"><soap:operation soapAction="${encodePath(name)}"/><input>${literal}</input><output>${literal}</output></operation>`)}
</binding>
<service name="${service}Service"><port name="${service}Port" binding="tns:${service}Binding"><soap:address location="${escapeXml(address)}"/></port></service>
</definitions>
`;
}

/** `outer` holds the fields of the elements around this one, since a recursive schema has to end somewhere. */
function element(name: string, given: Shape | undefined, occurs = '', outer: unknown[] = []): string {
  const { type, items, properties, required } = plainShape(given);
  if (type === 'array' && !occurs.includes('max'))
    return element(name, items, ' minOccurs="0" maxOccurs="unbounded"', outer);
  const marks = isNullable(given) ? `${occurs} nillable="true"` : occurs;
  if (type !== 'object' || (properties && outer.includes(properties)))
    return `<xsd:element name="${name}" type="xsd:${SIMPLE[type ?? ''] ?? 'anyType'}"${marks}/>`;
  const fields = Object.entries(properties ?? {}).filter(([key]) => isXmlName(key));
  const content = properties
    ? fields
        .map(([key, shape]) =>
          element(key, shape, required?.includes(key) ? '' : ' minOccurs="0"', [...outer, properties]),
        )
        .join('')
    : ANYTHING;
  return `<xsd:element name="${name}"${marks}><xsd:complexType mixed="${!properties}"><xsd:sequence>${content}</xsd:sequence></xsd:complexType></xsd:element>`;
}
