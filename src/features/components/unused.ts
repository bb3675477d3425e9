// In `dev` and `check`, finds what a caller gives and its component would drop.
import { extname } from 'node:path';
import type { AnyNode } from 'acorn';
import type { TemplateStore } from '../../core/api.js';
import { MatryoshkaError, type Source } from '../../lib/error.js';
import { readText } from '../../lib/files.js';
import { isSlipFor } from '../../lib/spelling.js';
import { readProgram } from '../../lib/syntax/dialect.js';
import { pathOf } from '../../lib/syntax/expressions.js';
import { childrenOf } from '../../lib/syntax/program.js';
import { survey } from '../../lib/syntax/survey.js';
import type { Call } from './call.js';
import type { Element } from './elements.js';
import type { Found } from './finder.js';
import { isJoined } from './merge.js';
import { keyOfSlot, slotsOf } from './slots.js';

/** What a component's own code shows that it uses. */
export interface Uses {
  /** The props that it reads as `it.key`. */
  readonly keys: Set<string>;
  /** Whether it may read other props too, and whether it may print attributes or its children. */
  readonly hasOtherProps: boolean;
  readonly hasRest: boolean;
  readonly hasBody: boolean;
}

/** What runs another template with the component's data and children. */
const PASSES_ON = /^(?:include(?:Async|File)?|layout|integration|load\.(?:layout|integration))$/;

/** It is undefined where the code cannot tell. A component that does not parse has an error of its own. */
export function usesOf({ options, kinds }: TemplateStore, { name, isFile }: Found): Uses | undefined {
  const { syntax, encoding } = options;
  if (!isFile || kinds.has(extname(name)) || syntax.config.useWith) return undefined;
  try {
    const program = readProgram({ file: name, text: readText(name, encoding) }, syntax);
    const { keys, usesWholeData, names } = survey(program, syntax.config.varName);
    const paths = pathsIn(program.tree);
    const passesOn = paths.some((path) => PASSES_ON.test(path));
    const hasBody = passesOn || paths.some((path) => path === 'load' || path.startsWith('load.body'));
    return {
      keys,
      hasOtherProps: passesOn || usesWholeData || names.has('field'),
      hasRest: names.has('rest'),
      hasBody,
    };
  } catch (error) {
    if (error instanceof MatryoshkaError) return undefined;
    throw error;
  }
}

function pathsIn(node: AnyNode): string[] {
  const path = pathOf(node);
  return path ? [path] : childrenOf(node).flatMap(pathsIn);
}

/** The prop for which a key is most likely a slip. */
export function propMeantBy(key: string, { keys }: Uses): string | undefined {
  return keys.has(key) || isJoined(key) ? undefined : [...keys].find((other) => isSlipFor(key, other));
}

export function reportUnused(store: TemplateStore, source: Source, element: Element, { tag }: Call): void {
  const uses = store.options.reports.withDiagnostics ? usesOf(store, element.found as Found) : undefined;
  if (!uses) return;
  const report = (offset: number, reason: string, hint: string): void =>
    store.options.reports.add('COMPONENT', `<${element.name}> ${reason}`, {
      file: source.file,
      text: source.text,
      offset,
      hint,
    });

  function check(key: string, offset: number, isPrinted: boolean, hint: string): void {
    const meant = propMeantBy(key, uses as Uses);
    if (meant) report(offset, `has no prop "${key}"`, `Did you mean "${meant}"?`);
    else if (!isPrinted && !uses?.hasOtherProps && !uses?.keys.has(key)) report(offset, `does not use "${key}"`, hint);
  }

  for (const { key, offset } of tag?.attributes ?? [])
    if (key) check(key, offset, uses.hasRest, 'Remove it, or have the component print it with <%= rest() %>.');
  for (const slot of slotsOf(element)) {
    const key = keyOfSlot(source, slot);
    check(key, slot.offset, false, `Remove the slot, or have the component print it.${key}.`);
  }
  const hasContent = element.children.some((item) =>
    item.kind === 'element' ? item.found : item.kind === 'text' ? item.text.trim() : item.kind !== 'code',
  );
  if (hasContent && !uses.hasBody)
    report(element.offset, 'does not print its children', 'Have the component print them with <%= load.body %>.');
}
