/** A body that the action does not accept. */
export class Invalid extends Error {
  override readonly name = 'Invalid';
  readonly status: number = 422;
  readonly expose = true;
  readonly errors: Record<string, string>;

  constructor(errors: Record<string, string>) {
    super(describeErrors(errors));
    this.errors = errors;
  }
}

export function describeErrors(errors: Record<string, string>): string {
  return Object.entries(errors)
    .map(([field, why]) => `${field}: ${why}`)
    .join('; ');
}

/**
 * Thrown or returned by a handler, it shows the form again with 422, `it.errors` and `it.values`.
 *
 * @example throw invalid({ name: 'This name is taken' })
 */
export function invalid(errors: Record<string, string>): Invalid {
  return new Invalid(errors);
}

/** Returning `invalid()` means the same as throwing it. */
export function throwIfInvalid<T>(result: T): T {
  if (result instanceof Invalid) throw result;
  return result;
}
