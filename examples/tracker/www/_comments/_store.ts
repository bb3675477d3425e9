export interface Comment {
  author: string;
  text: string;
  /** An ISO date. */
  created: string;
}

export interface Store {
  count(thread: string): number | Promise<number>;
  /** Newest first. */
  list(thread: string, offset: number, limit: number): Comment[] | Promise<Comment[]>;
  add(thread: string, comment: Omit<Comment, 'created'>): void | Promise<void>;
}

/** Anyone may post to a site without accounts, so the oldest comments make room. */
const MOST = 1000;
const kept: (Comment & { thread: string })[] = [];
const inThread = (thread: string) => kept.filter((comment) => comment.thread === thread);

/** For a host that gives no store. It lasts as long as the process. */
export const memoryStore: Store = {
  count: (thread) => inThread(thread).length,
  list: (thread, offset, limit) => inThread(thread).slice(offset, offset + limit),
  add(thread, comment) {
    kept.unshift({ ...comment, thread, created: new Date().toISOString() });
    kept.splice(MOST);
  },
};
