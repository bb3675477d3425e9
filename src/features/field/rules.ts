import { type Choice, choicesOf, isNumeric, shapeAt } from '../../actions/choices.js';
import type { Shape } from '../../actions/shapes.js';

export interface Rules {
  required?: boolean;
  min?: number;
  max?: number;
  minlength?: number;
  maxlength?: number;
}

/** What a browser can check of a field. It never refuses what the schema would take. */
export function rulesOf(body: Shape | undefined, path: string[]): Rules & { choices: Choice[] } {
  let [shape, isRequired] = [body, true];
  for (const key of path) {
    const holders = choicesOf(shape).filter(({ type }) => type !== 'null');
    const isItem = holders.some(({ type }) => type === 'array');
    isRequired &&= !isItem && holders.every(({ required }) => required?.includes(key));
    shape = shapeAt(holders, isItem ? Number(key) || 0 : key);
  }
  const choices = shape ? choicesOf(shape) : [];
  const filled = choices.filter((choice) => choice.type !== 'null' && choice.enum?.join() !== '');
  const loosest = (
    pick: (...all: number[]) => number,
    read: (choice: Choice) => number | undefined,
  ): number | undefined => {
    const bounds = filled.map(read);
    // A library may give the range of integers as the bounds of one.
    const isBound = (bound: number | undefined): bound is number =>
      Math.abs(bound ?? Infinity) < Number.MAX_SAFE_INTEGER;
    return bounds.length > 0 && bounds.every(isBound) ? pick(...bounds) : undefined;
  };
  const step = ({ type }: Choice): number => (type === 'integer' ? 1 : 0);
  const isText = ({ type, format }: Choice): boolean => type === 'string' && format !== 'binary';
  return {
    choices,
    required: isRequired && choices.length > 0 && !choices.some(takesBlank),
    min: loosest(Math.min, (one) =>
      one.exclusiveMinimum === undefined ? one.minimum : one.exclusiveMinimum + step(one),
    ),
    max: loosest(Math.max, (one) =>
      one.exclusiveMaximum === undefined ? one.maximum : one.exclusiveMaximum - step(one),
    ),
    minlength: loosest(Math.min, (one) => (isText(one) ? one.minLength : undefined)) || undefined,
    maxlength: loosest(Math.max, (one) => (isText(one) ? one.maxLength : undefined)),
  };
}

function takesBlank(choice: Choice): boolean {
  const { type, format, minLength, pattern } = choice;
  if (choice.enum) return choice.enum.some((value) => !value && value !== 0);
  if (type !== 'string') return !isNumeric(type);
  return !minLength && !format && (pattern === undefined || new RegExp(pattern).test(''));
}
