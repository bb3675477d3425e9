export { type RenderSettings, render, type ViewsOptions, views } from './features/views/index.js';
