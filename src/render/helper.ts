import type { Output } from './output.js';
import type { Template } from './template.js';

export type Data = Record<string, unknown>;

/** An entry of `helpers` that is made for each run of a template that names it, and so knows who is calling. */
export class Scoped {
  readonly create: (output: Output, template: Template, data: Data) => unknown;
  /** Whether it needs all of `it`. */
  readonly needsData: boolean;

  constructor(create: Scoped['create']) {
    this.create = create;
    this.needsData = create.length > 2;
  }
}

export function merge(data: object, more?: object): Data {
  const merged = Object.assign({}, data, more) as Data;
  const prototype = Object.getPrototypeOf(data);
  return prototype === Object.prototype ? merged : Object.setPrototypeOf(merged, prototype);
}
