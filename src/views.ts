export {
  type RenderSettings,
  render,
  type ViewEngineOptions,
  type ViewsOptions,
  viewEngine,
  views,
} from './features/views/index.js';
