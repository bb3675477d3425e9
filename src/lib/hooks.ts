/** A hook is shaped like Koa middleware. It calls `next()` at most once, to run the later hooks and then the last step. */
export type Hook<Subject, Result> = (subject: Subject, next: () => Result) => Result;

/** Runs `hooks` around `last`. */
export function through<Subject, Result>(
  hooks: readonly Hook<Subject, Result>[],
  subject: Subject,
  last: (subject: Subject) => Result,
): Result {
  if (hooks.length === 0) return last(subject);
  let index = 0;
  const next = (): Result =>
    index < hooks.length ? (hooks[index++] as Hook<Subject, Result>)(subject, next) : last(subject);
  return next();
}
