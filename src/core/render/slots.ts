import { MatryoshkaError } from '../../lib/error.js';
import { textEscaper } from '../../lib/escape/escapers.js';
import { DeferredHtml, Html, PRINTS } from '../../lib/escape/html.js';
import { toText } from '../../lib/escape/text.js';
import { type Eventual, isThenable, then } from '../../lib/eventual.js';
import type { Effect } from './effects.js';
import { isOutput, type Output } from './output.js';
import type { Render } from './render.js';
import type { Template } from './template.js';

/** Appends to a slot. The place among the fills is taken at once, even if the content comes later. */
export function fill(output: Output<Render>, template: Template, name: string, content: unknown, once?: unknown): void {
  const effect: Effect = { name: slotName(name), value: '', once: once == null ? undefined : String(once) };
  output.render.fills.add(output.effects, effect);
  settle(output, template, name, content, (value) => {
    effect.value = value;
  });
}

/** Prints a slot when the render is over, so that it holds what is filled below it too. */
export function slot(output: Output<Render>, template: Template, name: string, fallback?: unknown): Html {
  const { fills: all } = output.render;
  const key = slotName(name);
  const { accepts, write } = textEscaper(template.format);
  let otherwise: Html | string = '';
  let reading = false;
  settle(output, template, name, fallback, (value) => {
    otherwise = value;
  });

  function read(): Html | string {
    if (reading)
      throw new MatryoshkaError('RUNTIME', `the slot "${name}" is filled with itself`, {
        file: template.file,
        text: template.text,
        offset: template.find(name),
      });
    const fills = all.valuesOf(key) as (Html | string)[];
    if (fills.length === 0) fills.push(otherwise);
    if (fills.every((value) => typeof value === 'string')) return fills.join('');
    reading = true;
    try {
      return new Html(fills.map((value) => (value instanceof Html && accepts(value) ? value : write(value))).join(''));
    } finally {
      reading = false;
    }
  }

  return new DeferredHtml(read, write);
}

function slotName(name: unknown): string {
  if (typeof name === 'string' && !name.startsWith('\0')) return name;
  throw new MatryoshkaError('RUNTIME', "a slot's name must be a string");
}

function settle(
  output: Output,
  template: Template,
  name: string,
  content: unknown,
  keep: (value: Html | string) => void,
): void {
  const isList = Array.isArray(content) && content.some(isOutput);
  const print = isList ? () => output.now.print(content, textEscaper(template.format), template, 0) : content;
  const value = typeof print === 'function' ? output.capture(print as () => unknown, template.format) : content;
  const take = (known: unknown): void => {
    const printed = known instanceof Object && PRINTS in known ? (known[PRINTS] as () => unknown)() : known;
    keep(printed instanceof Html ? printed : toText(printed));
  };
  const done: Eventual<void> = then(isThenable(value) ? Promise.resolve(value) : value, take);
  if (done)
    output.wait(done, (error) =>
      template.fail(error, template.find(name) ?? Math.max(0, template.text.search(/\b(?:fill|slot)\(/)), output),
    );
}
