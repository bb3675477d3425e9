import { expect } from 'vitest';
import { engineWith } from './engine.js';

/** An engine with these components, each given by its file's name without the ending. `logs` holds its log lines. */
export function engineOf(components, options, files) {
  const logs = [];
  const own = Object.entries(components).map(([name, text]) => [`components/${name}.tpl`, text]);
  const all = { ...Object.fromEntries(own), ...files };
  const engine = engineWith(all, { components: true, onLog: (line) => logs.push(line), ...options });
  return Object.assign(engine, { logs });
}

/** Renders a page with these components, and checks that its bytes are the same as its text. */
export async function show(source, components, data, options) {
  const engine = engineOf(components, options);
  const text = await engine.renderString(source, data);
  expect(String(await engine.renderString(source, data, { bytes: true }))).toBe(text);
  return text;
}
