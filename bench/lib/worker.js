/** The worker's side of `startWorker`. */
export function answer(methods) {
  process.on('message', async ({ method, parameters }) => {
    process.send({ result: await methods[method](...parameters) });
  });
  process.once('disconnect', () => process.exit());
  process.send({});
}

export function listen(app) {
  return new Promise((resolve) => {
    const server = app.listen(0, '127.0.0.1', () => resolve(server.address().port));
  });
}

/** Buffers count, since a cache of bytes could grow outside the heap. */
export function liveBytes() {
  // One collection can leave what only weak references and finalizers held.
  globalThis.gc();
  globalThis.gc();
  const { heapUsed, external } = process.memoryUsage();
  return heapUsed + external;
}
