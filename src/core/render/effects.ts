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
  return valuesIn(listEffects(effects).filter((effect) => effect.name === name));
}

function valuesIn(named: Effect[]): unknown[] {
  const seen = new Set<string>();
  return named
    .filter(({ once }) => once === undefined || (!seen.has(once) && seen.add(once)))
    .map(({ value }) => value);
}

/** The fills of one page by their slot, so that reading a slot does not walk all effects. */
export class Fills {
  readonly #effects: Effects;
  #bySlot: Map<string, Effect[]> | undefined;

  constructor(effects: Effects) {
    this.#effects = effects;
  }

  /** `place` is the list of effects, somewhere in the page's, that takes the fill. */
  add(place: Effects, fill: Effect): void {
    place.push(fill);
    // Only a fill at the very end leaves the known order as it is.
    if (place === this.#effects) this.#index(fill);
    else this.#bySlot = undefined;
  }

  valuesOf(slot: string): unknown[] {
    if (!this.#bySlot) {
      this.#bySlot = new Map();
      for (const effect of listEffects(this.#effects)) this.#index(effect);
    }
    return valuesIn(this.#bySlot.get(slot) ?? []);
  }

  #index(effect: Effect): void {
    if (!this.#bySlot?.get(effect.name)?.push(effect)) this.#bySlot?.set(effect.name, [effect]);
  }
}

export function branch(effects: Effects): Effects {
  const own: Effects = [];
  effects.push(own);
  return own;
}
