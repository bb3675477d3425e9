// Turns the elements of components into code: `<x-card total="<%= n %>">text</x-card>` becomes
// `<%= $$Component(0, [n, () => { %>text<% }]) %>`.
import type { TemplateStore } from '../../core/api.js';
import type { Source } from '../../lib/error.js';
import { shownPath } from '../../lib/files.js';
import type { Format } from '../../lib/format.js';
import { didYouMean } from '../../lib/spelling.js';
import { dialectOf, type Rewrite } from '../../lib/syntax/dialect.js';
import type { Token } from '../../lib/syntax/parse.js';
import { type Program, toProgram } from '../../lib/syntax/program.js';
import type { Syntax } from '../../lib/syntax/syntax.js';
import { Call } from './call.js';
import { type Element, generated, type Item, readElements } from './elements.js';
import { type Finder, SHARED } from './finder.js';
import { keyOfSlot } from './slots.js';
import { withSplits } from './split-rest.js';
import { reportUnused } from './unused.js';

/** The helper that the code calls. */
export const HELPER = '$$Component';

/** The components of one template. */
export class ComponentRewrite implements Rewrite {
  /** By the numbers that the code gives to the helper. */
  readonly calls: Call[] = [];
  readonly #finder: Finder;
  readonly #format: Format;
  readonly #store: TemplateStore;

  constructor(finder: Finder, format: Format, store: TemplateStore) {
    this.#finder = finder;
    this.#format = format;
    this.#store = store;
  }

  read(program: Program): Item[] | undefined {
    return readElements(program, this.#format, {
      find: (name) => this.#finder.find(name),
      onUnknown: (name, offset) => this.#reportUnknown(program.source, name, offset),
    });
  }

  tokensOf(written: Program, syntax: Syntax): Token[] {
    const store = this.#store;
    const tokens = syntax.likeEta || dialectOf(syntax) ? written.tokens : withSplits(written);
    const program =
      tokens === written.tokens ? written : { ...toProgram(written.source, tokens, syntax), dropped: written.dropped };
    const items = this.read(program);
    if (!items) return program.tokens;
    const { source } = program;
    const { calls } = this;
    let count = 0;

    function write(item: Item, slotKeys: string[]): Token[] {
      if (item.kind !== 'element') return [item];
      const { offset, awaits, parts } = item;
      const code = (text: string): Token => generated(text, offset);
      const wait = awaits ? 'await ' : '';
      const callback = (parameter: string, keys: string[]): Token[] => [
        code(`${awaits ? 'async' : ''}(${parameter})=>{`),
        ...item.children.flatMap((child) => write(child, keys)),
        code('}'),
      ];
      if (!item.found)
        return [
          code(`;${wait}$$Slots.fill(${slotKeys.indexOf(keyOfSlot(source, item))},`),
          ...callback('', []),
          code(');'),
        ];
      // The template is read again for the place of an error, and its calls stay.
      const number = count++;
      calls[number] ??= new Call(source, item);
      reportUnused(store, source, item, calls[number]);
      const { tag, hasChildren, slotKeys: keys } = calls[number];
      const call = (values: Token[]): Token[] => [
        generated(`${wait}${HELPER}(${number},[`, offset, 1, 'escaped'),
        ...values,
        ...(hasChildren ? callback(keys.length > 0 ? '$$Slots' : '', keys) : []),
        code(']);'),
      ];
      if (tag) return call(parts.flatMap((part) => (part.kind === 'value' ? [part.code, code(',')] : [])));
      const steps = parts.flatMap((part, index) => writePart(part, index, code));
      return [code('{const $$Parts=[];'), ...steps, ...call([code('$$Parts,')]), code('}')];
    }

    return items.flatMap((item) => write(item, []));
  }

  isOutdated(defined?: string): boolean {
    return (defined === undefined || defined.startsWith(`${SHARED}/`)) && this.#finder.isOutdated();
  }

  #reportUnknown(source: Source, name: string, offset: number): void {
    const { reports } = this.#store.options;
    if (!reports.withDiagnostics) return;
    const place = { file: source.file, text: source.text, offset };
    if (name === 'x-slot') {
      const hint = 'Put it between the start tag and the end tag of a component.';
      reports.add('COMPONENT', 'this <x-slot> is in no component, so it stays as written', { ...place, hint });
      return;
    }
    const hint = this.#hintFor(name.slice(2));
    if (hint) reports.add('COMPONENT', `<${name}> is no component, so it stays as written`, { ...place, hint });
  }

  /** Gives nothing for a name that is most likely that of a custom element. */
  #hintFor(name: string): string | undefined {
    if (/^slot[:.]./.test(name)) return `To fill a slot, write <x-slot name="${name.slice(5)}">.`;
    const elsewhere = this.#finder.findOutOfReach(name);
    if (elsewhere)
      return `Only files in and below its module can use ${shownPath(elsewhere)}. Move it to tpl/${SHARED}/ to use it here.`;
    const names = this.#finder.names();
    if (names.some((other) => other.toLowerCase() === name)) return `Name its file ${name}.tpl, in lower case.`;
    // Most short words are two letters away from each other.
    const near = names.filter((other) => other.length > 4 || other[0] === name[0]);
    return didYouMean(name, near)?.replace('"', '"x-');
  }
}

/** In a start tag that holds code, each text and value is noted as the code comes to it. */
function writePart(part: Element['parts'][number], index: number, code: (text: string) => Token): Token[] {
  if (part.kind === 'text') return [code(`$$Parts.push([${index}]);`)];
  return part.kind === 'value' ? [code(`$$Parts.push([${index},`), part.code, code(']);')] : [part];
}
