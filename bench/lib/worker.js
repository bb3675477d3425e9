/** The worker's side of `startWorker`. */
export function answer(methods) {
  process.on('message', async ({ method, parameters }) => {
    process.send({ result: await methods[method](...parameters) });
  });
  process.once('disconnect', () => process.exit());
  process.send({});
}
