// Decides which copies a picture has.

import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { LRUCache } from 'lru-cache';
import type { Site } from '../../core/api.js';
import { messageOf } from '../../lib/error.js';
import { fingerprintOf, shownPath } from '../../lib/files.js';
import { limitError } from '../../lib/limits.js';
import { findPeer, type Peer } from '../../lib/require-later.js';
import { stateOf } from '../../lib/state.js';
import { Copies } from './copies.js';
import { readMetadata } from './metadata.js';
import type { Original } from './originals.js';

export interface ImageOptions {
  /** The widths of the copies, in pixels. */
  widths?: readonly number[];
  format?: 'webp' | 'avif' | 'jpeg' | 'png';
}

interface Size {
  readonly width: number;
  readonly height: number;
}

export interface Copy extends Size {
  /** The file name in its URL. It has the configured width, also where the original is narrower than that. */
  readonly name: string;
}

/** One version of a picture's file. */
export interface Picture {
  readonly fingerprint: string;
  readonly hash: string;
  readonly bytes: number;
  readonly size: Size | undefined;
  /** The narrowest first. A picture that is passed on as it is has none. */
  readonly copies: Copy[];
  /** Whether resizing has failed, though the start of the file was sound. */
  isDamaged?: boolean;
}

const WIDTHS = [480, 960, 1440, 1920];
/** Part of each copy's hash. Change it whenever the same original would give other bytes. */
const RECIPE = 1;
/** The longest side that each format can hold. */
const LONGEST = { webp: 16_383, avif: 16_384, jpeg: 65_500, png: Infinity };
/** Browsers show these, and sharp does not read them. */
const UNKNOWN_TO_SHARP = /\.(?:bmp|ico|jxl)$/i;

export class Pictures {
  readonly copies: Copies;
  readonly #sharp: Peer<typeof import('sharp').default>;
  readonly #widths: number[];
  readonly #format: NonNullable<ImageOptions['format']>;
  readonly #known = new LRUCache<string, Picture>({ maxSize: 100_000, sizeCalculation: () => 1 });

  constructor(private readonly site: Site) {
    const { widths = WIDTHS, format = 'webp' }: ImageOptions = Object(site.options.images);
    this.#sharp = findPeer(site.root, 'sharp', 'images');
    this.#widths = [...new Set(widths)].sort((a, b) => a - b);
    this.#format = format;
    this.copies = new Copies(site.root);
  }

  read(original: Original): Picture {
    const fingerprint = fingerprintOf(original.path);
    let picture = this.#known.get(original.path);
    if (picture?.fingerprint !== fingerprint) {
      picture = this.#inspect(original, fingerprint);
      this.#known.set(original.path, picture);
    }
    return picture;
  }

  /** Throws if the picture has too many pixels to resize. */
  checkSize(original: Original, picture: Picture): void {
    const { limits } = this.site.store.options;
    const { width = 0, height = 0 } = picture.size ?? {};
    if (picture.copies.length > 0 && width * height > limits.imagePixels)
      throw limitError(
        `this picture's ${width} by ${height} pixels are`,
        'imagePixels',
        limits,
        shownPath(original.path),
      );
  }

  /** Gives undefined if the file is damaged, or has changed since it was read as `picture`. */
  async resize({ path }: Original, picture: Picture, { width, height }: Copy): Promise<Buffer | undefined> {
    const bytes = await readFile(path).catch(() => undefined);
    if (!bytes || this.#hashOf(bytes) !== picture.hash) return undefined;
    try {
      // sharp drops all metadata. Many cameras write files that earn a warning and look right.
      const image = this.#sharp.load()(bytes, { autoOrient: true, failOn: 'error', limitInputPixels: false });
      if (this.#format === 'jpeg') image.flatten({ background: 'white' });
      return await image.resize(width, height, { fit: 'fill' }).toFormat(this.#format).toBuffer();
    } catch (error) {
      picture.isDamaged = true;
      return this.#reportDamage(path, messageOf(error));
    }
  }

  #inspect({ path, name }: Original, fingerprint: string): Picture {
    const bytes = readFileSync(path);
    const asItIs = { fingerprint, hash: this.#hashOf(bytes), bytes: bytes.length, size: undefined, copies: [] };
    if (UNKNOWN_TO_SHARP.test(name) || (/\.svg$/i.test(name) && !hasOwnSize(bytes))) return asItIs;
    this.#sharp.load();
    const metadata = readMetadata(this.#sharp.path, bytes, shownPath(path));
    if ('error' in metadata) return this.#reportDamage(path, metadata.error) ?? asItIs;
    const { format, pages, ...size } = metadata;
    if (format === 'svg' || isAnimated(format, pages, bytes)) return { ...asItIs, size };
    // The first width that is not below the original's stands for the original's.
    const last = this.#widths.findIndex((width) => width >= size.width);
    const copies = this.#widths.slice(0, last < 0 ? undefined : last + 1).map((asked): Copy => {
      const width = Math.min(asked, size.width);
      const height = Math.max(1, Math.round((width * size.height) / size.width));
      return { name: `${name}.${asked}.${this.#format}`, width, height };
    });
    const fits = ({ width, height }: Size): boolean => Math.max(width, height) <= LONGEST[this.#format];
    return { ...asItIs, size, copies: copies.every(fits) ? copies : [] };
  }

  #hashOf(bytes: Buffer): string {
    return createHash('sha256').update(`${RECIPE} `).update(bytes).digest('hex').slice(0, 12);
  }

  #reportDamage(path: string, why: string): undefined {
    const reason = `this picture cannot be read, so it is sent as it is: ${why.split('\n', 1)[0]}`;
    this.site.reports.add('IMAGE', reason, { file: shownPath(path), hint: 'Save it again as a JPEG or a PNG.' });
  }
}

export const picturesOf = stateOf((site: Site) => new Pictures(site));

/** An SVG image without a size in pixels fills its container, and attributes would change that. */
function hasOwnSize(svg: Buffer): boolean {
  const tag = /<svg\s[^>]*/.exec(svg.toString('latin1', 0, 4096))?.[0] ?? '';
  return tag.match(/\s(?:width|height)=["'][\d.]+(?:px)?["']/g)?.length === 2;
}

/** sharp counts the frames of GIF and WebP. An animated PNG or AVIF says so near its start. */
function isAnimated(format: string, pages: number, bytes: Buffer): boolean {
  if (format === 'png') return bytes.subarray(0, bytes.indexOf('IDAT')).includes('\0\0\0\x08acTL');
  return format === 'heif' ? bytes.toString('latin1', 8, 12) === 'avis' : format !== 'tiff' && pages > 1;
}
