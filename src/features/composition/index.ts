// Shows actions inside a page: embeds, widgets, composed pages and chains of commands, and the forms in them.
// `writes.ts` decides which action takes a write, and `refusals.ts` shows a form that was refused.
import type { Context } from 'koa';
import type { Feature, Lookup, Route } from '../../core/api.js';
import type { Html } from '../../lib/escape/html.js';
import type { Eventual } from '../../lib/eventual.js';
import { ignoreAborts } from '../../lib/http.js';
import type { CommandOptions } from './command-names.js';
import { COMMANDS_OPTION, commandRoute, commandUrl } from './commands.js';
import { checkPages, composedRoute, PAGES_OPTION } from './composed-page.js';
import { SPARE } from './deletes.js';
import { Embed, embedHelper, waitForTurn } from './embed.js';
import type { ComposedPage } from './entries.js';
import { FORM_MARKS } from './form-marks.js';
import { refusalHooks } from './refusals.js';
import { REFUSAL } from './send-back.js';
import { showWidget, type WidgetOptions } from './widgets/show.js';
import { FILES_PATH, siteFileRoute } from './widgets/whole-site.js';
import { widgetOf } from './widgets/widget.js';
import { ADDRESSEE, SECOND_ACTION, writeOf } from './writes.js';

export { type ComposedPage, entriesOf } from './entries.js';
export { FORM_GET, FORM_ID, FORM_KEY, markedRefusals, markOf, withMarks } from './form-marks.js';
export { addressForms, placeOfRun } from './places.js';
export { noteLayoutData, secondPassHooks } from './second-pass.js';
export { SHOWN_WIDGET, type ShownWidget } from './widgets/show.js';
export { isAddressed, widgetOf } from './widgets/widget.js';
export { writeOf } from './writes.js';

declare module '../../core/render/helper-types.js' {
  interface OwnHelpers {
    /** Runs an action, and gives its output. */
    embed(action: string, query?: object): Promise<Html>;
    /** Shows a module, whose links and forms stay in this page. */
    widget(folder: string, props?: object | null, options?: WidgetOptions): Promise<Html>;
  }
}

declare module '../../core/render/load.js' {
  interface Load {
    /** The name of the widget that is being rendered, if one is. */
    readonly widget: string | undefined;
  }
  interface OverridableFields {
    /** That widget's id: unique in the page, valid as an HTML id, and the target of a fragment. */
    widgetId: string | undefined;
  }
}

declare module '../../core/site/options.js' {
  interface Options {
    /** Lets a parameter name the actions to run, as in `?do=news.view`. */
    commands?: CommandOptions;
    /** Pages that are a list of actions, by their paths. */
    pages?: Record<string, ComposedPage> | ((path: string, ctx: Context) => Eventual<ComposedPage | null | undefined>);
  }
}

export const composition: Feature = {
  options: { commands: COMMANDS_OPTION, pages: PAGES_OPTION },
  setup(site) {
    const { commands, pages } = site.options;
    async function onRoute(lookup: Lookup, next: () => Eventual<Route | undefined>): Promise<Route | undefined> {
      const route = (await next()) ?? (await composedRoute(lookup));
      return commands ? commandRoute(lookup, route, commands) : route;
    }
    return {
      parameters: [ADDRESSEE, SECOND_ACTION, SPARE, REFUSAL, ...FORM_MARKS, ...(commands ? [commands.param] : [])],
      helpers: {
        embed: embedHelper('action', (from, target, query?: object) => new Embed(from).show(target, { ...query })),
        widget: embedHelper('folder', showWidget),
      },
      load: { widget: ({ running }) => widgetOf(running)?.name, widgetId: ({ running }) => widgetOf(running)?.id },
      routes: { [FILES_PATH]: siteFileRoute },
      appliesTo: ({ isInsidePage }) => isInsidePage || Boolean(commands),
      onRoute: commands || pages ? onRoute : undefined,
      onUrl: commands?.style && ((link, next) => commandUrl(link, next(), commands)),
      onAction: waitForTurn,
      forWrites: {
        ...refusalHooks,
        onAction(run, next) {
          // A Koa handler may read the body itself.
          ignoreAborts(run.request.ctx);
          if (!run.parent) writeOf(run.request).offerToPage(run);
          return next();
        },
      },
      check: (attempt) => checkPages(site, attempt),
    };
  },
};
