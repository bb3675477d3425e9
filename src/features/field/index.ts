import { type Feature, SiteHelper } from '../../core/api.js';
import type { Attributes } from '../../lib/escape/tag.js';
import { jsonSchemaOf } from '../../lib/schema/json-schema.js';
import { withCallersData } from '../components/index.js';
import { attributesOf } from './attributes.js';
import { wordTooLarge } from './too-large.js';

export { attributesOf };

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** The attributes of a form's field. */
    field(name: string): Attributes;
  }
}

export const field: Feature = {
  setup: () => ({
    helpers: {
      field: new SiteHelper(
        ({ render, chain }, template, data) =>
          (name: string) =>
            attributesOf(jsonSchemaOf(render.running.definition?.body), withCallersData(chain, data), template, name),
      ),
    },
    forWrites: { onResult: wordTooLarge },
  }),
};
