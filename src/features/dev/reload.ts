import { randomUUID } from 'node:crypto';
import type { ServerResponse } from 'node:http';
import type { Context } from 'koa';

/** Runs in the browser. It is a file of its own so that a Content-Security-Policy of `'self'` lets it run. */
export const CLIENT = `(() => {
  const { src, dataset } = document.currentScript;
  const bar = [...document.querySelectorAll('matryoshka-bar')].pop();
  if (bar) {
    // Out of the body, where it would count for rules such as :last-child.
    for (const old of document.querySelectorAll('matryoshka-bar')) old.remove();
    document.documentElement.append(bar);
    const template = bar.querySelector('template');
    if (template) bar.attachShadow({ mode: 'open' }).append(template.content);
    const details = bar.shadowRoot.querySelector('details');
    details.open = sessionStorage.matryoshkaBar === 'true';
    details.ontoggle = () => (sessionStorage.matryoshkaBar = details.open);
  }
  document.currentScript.remove();

  const excerpt = document.querySelector('pre[data-matryoshka-colours]');
  const caret = excerpt?.querySelector('mark')?.nextSibling;
  if (caret) {
    // On a narrow screen the fault may lie beyond the edge.
    const range = new Range();
    range.setStart(caret, caret.data.indexOf('^'));
    const { left } = range.getBoundingClientRect();
    if (left > excerpt.clientWidth) excerpt.scrollLeft = left - excerpt.clientWidth / 2;
  }
  if (excerpt && CSS.highlights) {
    const texts = [...excerpt.childNodes].map((node) => node.firstChild ?? node);
    const placeOf = (offset) => {
      let index = 0;
      while (offset > texts[index].length) offset -= texts[index++].length;
      return [texts[index], offset];
    };
    for (const token of excerpt.dataset.matryoshkaColours.split(' ').filter(Boolean)) {
      const [kind, start, end] = token.split(',');
      const range = new Range();
      range.setStart(...placeOf(+start));
      range.setEnd(...placeOf(+end));
      CSS.highlights.set(kind, (CSS.highlights.get(kind) ?? new Highlight()).add(range));
    }
  }

  const hear = (version) => {
    if (version === dataset.version) return;
    if (dataset.method === 'GET') location.reload();
    else location.replace(location.href.split('#')[0]);
  };
  const url = new URL('events', src);
  // Listens with the visitor's credentials, until the signal aborts or the server refuses.
  const subscribe = (signal, onVersion) =>
    new Promise((done) => {
      if (signal.aborted) return done();
      const events = new EventSource(url);
      const stop = () => done(events.close());
      events.onmessage = ({ data }) => onVersion(data, stop);
      events.onerror = () => events.readyState === EventSource.CLOSED && done();
      signal.addEventListener('abort', stop);
    });
  // The tab that holds the lock listens for all tabs. Plain HTTP has locks only on localhost.
  const share = async (signal) => {
    if (!navigator.locks) return subscribe(signal, hear);
    const tabs = new BroadcastChannel(url);
    tabs.onmessage = ({ data }) => hear(data);
    signal.addEventListener('abort', () => tabs.close());
    // Each tab first asks the server for the current version, since a file may have been edited while the tab loaded.
    await subscribe(signal, (version, stop) => {
      stop();
      hear(version);
    });
    const tellAll = (version) => {
      tabs.postMessage(version);
      hear(version);
    };
    // The request for the lock fails if the tab is hidden while it waits.
    navigator.locks.request(url, { signal }, () => subscribe(signal, tellAll)).catch(() => {});
  };
  // A browser allows six connections to a host. It counts requests without credentials apart, so these leave the site
  // all six. A hidden tab gives its connection up.
  const connect = async () => {
    window.matryoshkaEvents?.abort();
    if (document.hidden) return;
    const { signal } = (window.matryoshkaEvents = new AbortController());
    while (!signal.aborted) {
      try {
        const response = await fetch(url, { credentials: 'omit', redirect: 'manual', cache: 'no-store', signal });
        // A log-in stands in front of the site, so the request needs its credentials after all.
        if (response.status < 500 && !response.headers.get('Content-Type')?.startsWith('text/event-stream'))
          return share(signal);
        const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
        for (let text = '', part; response.ok && !(part = await reader.read()).done; ) {
          const events = (text + part.value).split('\\n\\n');
          text = events.pop();
          if (events.length > 0) hear(events.pop().split('data: ')[1]);
        }
      } catch {
        // The server is restarting.
      }
      await new Promise((retry) => setTimeout(retry, 250));
    }
  };
  document.addEventListener('visibilitychange', connect);
  connect();
})();
`;

/** Tells open browsers the site's version. A page that was made from another one reloads, also after a restart. */
export class Reloader {
  version: string = randomUUID();
  readonly #listeners = new Set<ServerResponse>();

  listen(ctx: Context): void {
    const { res } = ctx;
    ctx.respond = false;
    res.writeHead(200, { 'Content-Type': 'text/event-stream', 'Cache-Control': 'no-store', 'X-Accel-Buffering': 'no' });
    res.write(`retry: 250\ndata: ${this.version}\n\n`);
    this.#listeners.add(res);
    res.on('close', () => this.#listeners.delete(res));
  }

  announce(): void {
    this.version = randomUUID();
    for (const res of this.#listeners) res.write(`data: ${this.version}\n\n`);
  }

  close(): void {
    for (const res of this.#listeners) res.end();
    this.#listeners.clear();
  }
}
