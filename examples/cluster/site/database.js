// One file stands in for the database that all processes of a real site share.
import { randomUUID } from 'node:crypto';
import { readFile, rename, writeFile } from 'node:fs/promises';
import { join } from 'node:path';

const file = join(process.env.DATA, 'headline.txt');

export const readHeadline = () => readFile(file, 'utf8');

export async function writeHeadline(text) {
  const draft = `${file}.${randomUUID()}`;
  await writeFile(draft, text);
  await rename(draft, file);
}
