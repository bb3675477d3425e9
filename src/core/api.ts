// All that a feature may import from the core.

// Running an action, and checking who may.
export { checkOrigin, isGuest, passes, rolesOf } from './actions/access.js';
export type { FileLink } from './actions/action-run.js';
export type { ActionKeys, Definition, ModuleDefinition } from './actions/definitions.js';
export type { Dependency } from './actions/exchange.js';
export { type ActionResult, methodsOf } from './actions/perform.js';
export { reportOn } from './actions/reports.js';
export { passesHooks, runAction } from './actions/run-action.js';

// Compiling and rendering templates, also without a site.
export { translate } from './compile/compile.js';
export { includeHelper, type Print } from './render/built-ins.js';
export { Chain } from './render/chain.js';
export { branch, type Effect, type Effects, listEffects, TITLE, valuesOf } from './render/effects.js';
export { beginRender, createStore, type EngineOptions, renderAlone, renderWhole } from './render/engine.js';
export type { Helpers, OwnHelpers } from './render/helper-types.js';
export { runPartial } from './render/layout-loop.js';
export type { Load, OverridableFields } from './render/load.js';
export { Output, PRINTS_IN_PLACE } from './render/output.js';
export { Render } from './render/render.js';
export type { Extension, TemplateKind } from './render/store-options.js';
export { BoundHelper, type Language, type Origin, Template, type Watcher } from './render/template.js';
export { TemplateStore } from './render/template-store.js';

// Addresses: from a path to a route, and from an action to its URL.
export { moveToPrefix } from './routes/address.js';
export { type ExactAlias, ExactAliases } from './routes/exact-aliases.js';
export { redirectRoute, routeAt } from './routes/routes.js';
export { linkTo, plainPath, plainUrl, type Url, withPrefix, withRoot } from './routes/urls.js';

// Joining a site, and answering its requests.
export { beginAnswer } from './site/error-pages.js';
export type { Begin, Feature, Hooks } from './site/feature.js';
export { deny, formPage } from './site/login.js';
export type { Options } from './site/options.js';
export { isPageBody, renderInside, sendPage, setBody } from './site/page.js';
export {
  activeRun,
  currentRun,
  type Link,
  type Lookup,
  Page,
  type Problem,
  type Route,
  type Run,
  type Scope,
  SiteHelper,
  type SiteOutput,
  SiteRequest,
} from './site/request.js';
export { forwardOf, serveAction } from './site/serve-action.js';
export { serveAgain } from './site/serve-route.js';
export { Site } from './site/site.js';

// The folders under `www/`: what a file's name means, and which action a name leads to.
export { isPrivate, isServable, knownName, parametersOf, SERVERS, subjectOf } from './tree/file-names.js';
export { type Action, Folder } from './tree/folder.js';
export {
  actionOf,
  findRequested,
  findTarget,
  folderOf,
  follow,
  hasOwnIndex,
  holderOf,
  indexOf,
  knownAction,
  requireAction,
  startsFor,
  type Target,
} from './tree/lookup.js';
export { isMisnamedCode } from './tree/rules.js';
export { readStub, stubText } from './tree/stub-file.js';
