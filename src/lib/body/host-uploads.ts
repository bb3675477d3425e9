import { readFile } from 'node:fs/promises';
import type { Context } from 'koa';
import { leftByHost } from './host-body.js';

/** A file as multer describes it, or as formidable does for koa-body. */
interface Upload {
  fieldname?: string;
  originalname?: string;
  originalFilename?: string | null;
  mimetype?: string | null;
  size?: number;
  buffer?: Buffer;
  path?: string;
  filepath?: string;
}

interface HostUpload {
  field: string;
  size: number;
  read(): Promise<File>;
}

/** The files that the host's own multipart parser took out of the body. */
export function hostUploads(ctx: Context): HostUpload[] {
  const { file, files } = leftByHost(ctx) as { file?: Upload; files?: Upload[] | Record<string, Upload | Upload[]> };
  return Object.entries({ ...files, ...(file && { [file.fieldname ?? 'file']: file }) }).flatMap(([key, group]) =>
    [group as Upload | Upload[]].flat().flatMap((upload) => {
      const name = upload.originalname ?? upload.originalFilename ?? '';
      const source = upload.buffer ?? upload.filepath ?? upload.path;
      // A storage engine that sent the file elsewhere leaves nothing to read.
      if (source === undefined || (name === '' && !upload.size)) return [];
      const read = async (): Promise<File> =>
        new File([typeof source === 'string' ? await readFile(source) : source], name, { type: upload.mimetype ?? '' });
      return { field: upload.fieldname ?? key, size: upload.size ?? 0, read };
    }),
  );
}
