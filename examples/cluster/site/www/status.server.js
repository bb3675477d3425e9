import { closeSync, openSync } from 'node:fs';

function canWrite(file) {
  try {
    closeSync(openSync(file, 'r+'));
    return true;
  } catch {
    return false;
  }
}

export default (ctx) => {
  ctx.body = { name: process.env.NAME, canWriteToSite: canWrite(import.meta.filename) };
};
