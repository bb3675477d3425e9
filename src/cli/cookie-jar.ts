/** The cookies of one visitor to one host. */
export class CookieJar {
  readonly #cookies = new Map<string, { pair: string; path: string; expires: number }>();

  /** `from` is the path that was asked for. */
  keep(setCookie: string, from: string): void {
    const [pair = '', ...rest] = setCookie.split(';').map((part) => part.trim());
    const attribute = (name: string): string | undefined =>
      rest.findLast((part) => part.toLowerCase().startsWith(`${name}=`))?.slice(name.length + 1);
    const path = attribute('path')?.match(/^\/.*/)?.[0] ?? (from.slice(0, from.lastIndexOf('/')) || '/');
    const times = [Date.now() + Number(attribute('max-age')) * 1000, Date.parse(attribute('expires') ?? '')];
    this.#cookies.set(`${path};${pair.split('=', 1)[0]}`, {
      pair,
      path,
      expires: times.find(Number.isFinite) ?? Infinity,
    });
  }

  headerFor(asked: string): string {
    return [...this.#cookies.values()]
      .filter(({ path, expires }) => expires > Date.now() && `${asked}/`.startsWith(path.replace(/\/?$/, '/')))
      .sort((a, b) => b.path.length - a.path.length)
      .map(({ pair }) => pair)
      .join('; ');
  }
}
