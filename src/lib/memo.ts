const MOST = 2000;
const LONGEST = 200;

/** Remembers the results of a pure function, for a path too hot for an LRU list. Its texts may be a visitor's. */
export function memo<Result extends object | string>(compute: (text: string) => Result): (text: string) => Result {
  const known = new Map<string, Result>();
  return (text) => {
    let result = known.get(text);
    if (result !== undefined) return result;
    result = compute(text);
    if (known.size === MOST) known.clear();
    if (text.length <= LONGEST) known.set(text, result);
    return result;
  };
}
