import type { Output, Render, Template, TemplateStore } from '../../core/api.js';
import { RAW } from '../../lib/escape/escapers.js';
import { toProgram } from '../../lib/syntax/program.js';
import { Call } from './call.js';
import type { Item } from './elements.js';
import type { ComponentRewrite } from './rewrite.js';
import { keyOfSlot, type Slots } from './slots.js';
import { reportUnused } from './unused.js';

export type PrintHtml = (output: Output<Render>, slots?: Slots) => void;

/** Makes the function that prints finished HTML, in which there is no code, with its components. */
export function readHtml(
  store: TemplateStore,
  html: string,
  template: Template,
  rewrite: ComponentRewrite,
): PrintHtml | undefined {
  function printerOf(items: Item[], slotKeys: string[]): PrintHtml {
    const steps = items.map((item) => stepOf(item, slotKeys));
    return (output, slots) => {
      for (const step of steps) step(output.now, slots);
    };
  }

  function stepOf(item: Item, slotKeys: string[]): PrintHtml {
    if (item.kind !== 'element') return (output) => output.add(item.kind === 'text' ? item.text : '');
    if (!item.found) {
      const number = slotKeys.indexOf(keyOfSlot(template, item));
      const content = printerOf(item.children, []);
      return (output, slots) => void slots?.fill(number, () => content(output));
    }
    const call = new Call(template, item);
    reportUnused(store, template, item, call);
    const children = printerOf(item.children, call.slotKeys);
    return (output) => {
      const printed = call.run(
        output,
        { template, spare: undefined },
        [(slots: Slots) => children(output, slots)],
        false,
      );
      output.print(printed, RAW, template, item.offset);
    };
  }

  const items = rewrite.read(toProgram(template, [{ kind: 'text', text: html, offset: 0 }], template.syntax));
  return items && printerOf(items, []);
}
