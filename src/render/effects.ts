/** Something that a template did besides printing: a fill, a title, or a note for a feature. */
export interface Effect {
  /** A slot's name, or a name that starts with NUL for the product's own. */
  readonly name: string;
  value: unknown;
  readonly once?: string;
}

/** Work that goes on later gets a list of its own where it began, so the order never depends on timing. */
export type Effects = (Effect | Effects)[];

export const TITLE = '\0title';

export function listEffects(effects: Effects, into: Effect[] = []): Effect[] {
  for (const entry of effects) {
    if (Array.isArray(entry)) listEffects(entry, into);
    else into.push(entry);
  }
  return into;
}

/** The values under one name, in the order of the page, one for each `once` key. */
export function valuesOf(effects: Effects, name: string): unknown[] {
  const seen = new Set<string>();
  return listEffects(effects)
    .filter(
      (effect) =>
        effect.name === name && (effect.once === undefined || (!seen.has(effect.once) && seen.add(effect.once))),
    )
    .map((effect) => effect.value);
}

export function branch(effects: Effects): Effects {
  const own: Effects = [];
  effects.push(own);
  return own;
}
