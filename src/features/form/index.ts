import { type Feature, SiteHelper } from '../../core/api.js';
import type { Attributes } from '../../lib/escape/tag.js';
import { type FormOptions, TemplateForm } from './form.js';

/** One form with its own state. The types of a template narrow it by the action's schema. */
export interface Form {
  /** `method` and `action`, and `enctype` if the schema takes a file. */
  readonly attrs: Attributes;
  /** The attributes of one of its fields. */
  field(name: string): Attributes;
  /** The first message for each field, if this form was refused. */
  readonly errors: Record<string, string | undefined>;
  /** What was sent if this form was refused, and otherwise what it starts with. */
  // biome-ignore lint/suspicious/noExplicitAny: a visitor may send anything under any name.
  readonly values: Record<string, any>;
}

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** A form that posts to an action, or to the running action if none is named. */
    form(action?: string | null, options?: FormOptions): Form;
    form(options: FormOptions): Form;
  }
}

export const form: Feature = {
  setup: () => ({
    helpers: {
      form: new SiteHelper((output, template) => (first?: string | FormOptions | null, options?: FormOptions) => {
        const [name, given] = typeof first === 'object' && first !== null ? [undefined, first] : [first, options];
        return new TemplateForm(output.render.running, template, name ?? undefined, given ?? {});
      }),
    },
  }),
};
