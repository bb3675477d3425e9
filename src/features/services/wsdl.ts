import { type Action, type Definition, type Folder, parametersOf } from '../../core/api.js';
import { escapeXml } from '../../lib/escape/text.js';
import { encodePath } from '../../lib/query-string.js';
import { type JsonSchema, jsonSchemaOf, outputJsonSchemaOf } from '../../lib/schema/json-schema.js';
import { allows, anyItemOf, asOneVariant, type SchemaVariant, variantsOf } from '../../lib/schema/variants.js';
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

/** The fields of the query and the body together. Where both have one of a name, the body's counts. The address gives those `inPath`. */
export function argumentsOf({ query, body, post }: Definition, inPath: string[] = []): JsonSchema {
  const objectsOf = (shape: JsonSchema | undefined): SchemaVariant[] => {
    const objects = variantsOf(shape).filter(({ type }) => type === 'object');
    return objects.length > 0 ? objects : [{}];
  };
  const pair = (one: SchemaVariant, other: SchemaVariant): JsonSchema => ({
    type: 'object',
    properties: (one.properties ?? other.properties) && {
      ...Object.fromEntries(Object.entries(one.properties ?? {}).filter(([name]) => !inPath.includes(name))),
      ...other.properties,
    },
    patternProperties: { ...one.patternProperties, ...other.patternProperties },
    additionalProperties: other.additionalProperties || one.additionalProperties,
    required: [...(one.required ?? []), ...(other.required ?? [])],
  });
  const bodies = objectsOf(post && jsonSchemaOf(body));
  return { anyOf: objectsOf(jsonSchemaOf(query)).flatMap((one) => bodies.map((other) => pair(one, other))) };
}

function resultOf({ result }: Definition): JsonSchema {
  const shape = outputJsonSchemaOf(result);
  return shape && asOneVariant(shape).type ? shape : { type: allows(shape, 'null') ? ['object', 'null'] : 'object' };
}

/** The fields, at any depth, that the description has to leave out because no element can have their names. */
export function unnamedFields(definition: Definition): string[] {
  const names = new Set<string>();
  // A set is iterated to its end as it grows, and takes no variant twice.
  const variants = new Set([argumentsOf(definition), resultOf(definition)].flatMap(variantsOf));
  for (const variant of variants) {
    const { properties = {} } = variant;
    for (const name of Object.keys(properties)) if (!isXmlName(name)) names.add(name);
    for (const inner of [...Object.values(properties), anyItemOf(variant)].flatMap(variantsOf)) variants.add(inner);
  }
  return [...names];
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
${each((name, definition) => element(name, argumentsOf(definition, parametersOf(folder.id))) + element(`${name}Response`, resultOf(definition)))}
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

/** A field that is a list is a repeated element. */
function field(name: string, shape: JsonSchema | undefined, isRequired: boolean, outer: SchemaVariant[]): string {
  const list = asOneVariant(shape);
  if (list.type !== 'array') return element(name, shape, isRequired ? '' : ' minOccurs="0"', outer);
  const item = anyItemOf(list) ?? {};
  const each = allows(shape, 'null') ? { anyOf: [item, { type: 'null' }] } : item;
  return element(name, each, ' minOccurs="0" maxOccurs="unbounded"', outer);
}

/** `outer` holds the variants of the elements around this one, since a recursive schema has to end somewhere. */
function element(name: string, shape: JsonSchema | undefined, occurs = '', outer: SchemaVariant[] = []): string {
  const { type = '', properties, required } = asOneVariant(shape);
  const marks = allows(shape, 'null') ? `${occurs} nillable="true"` : occurs;
  const variants = variantsOf(shape).filter((variant) => variant.type === type);
  if ((type !== 'object' && type !== 'array') || variants.some((variant) => outer.includes(variant)))
    return `<xsd:element name="${name}" type="xsd:${SIMPLE[type] ?? 'anyType'}"${marks}/>`;
  // A list that is no field, such as a whole result or an item of another list, holds a repeated `item`.
  const fields = type === 'array' ? { item: asOneVariant(shape) } : properties;
  const content = Object.entries(fields ?? {})
    .filter(([key]) => isXmlName(key))
    .map(([key, inner]) => field(key, inner, required?.includes(key) ?? false, [...outer, ...variants]));
  return `<xsd:element name="${name}"${marks}><xsd:complexType mixed="${!fields}"><xsd:sequence>${fields ? content.join('') : ANYTHING}</xsd:sequence></xsd:complexType></xsd:element>`;
}
