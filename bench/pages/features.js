const MODULES = 20;

/** The files of a site with modules, blocks and languages. Each module's page uses all three. */
export function featureFiles() {
  const files = {
    'lang/en.json': '{ "site": "Workshop" }',
    'lang/ru.json': '{ "site": "Мастерская" }',
  };
  for (let index = 0; index < MODULES; index++) {
    Object.assign(files, {
      [`www/module${index}/_module.js`]: `import { defineModule } from 'koa-matryoshka';
export default defineModule({ aliases: { 'item/:id': 'index' } });`,
      [`www/module${index}/_layout.tpl`]: '<head><%= assets() %></head><%= load.body %>',
      [`www/module${index}/_assets/style.css`]: `.module${index} { margin: 0 }`,
      [`www/module${index}/_lang/en.json`]: '{ "greeting": "Welcome" }',
      [`www/module${index}/_lang/ru.json`]: '{ "greeting": "Добро пожаловать" }',
      [`www/module${index}/index.tpl`]: `<%= bem('b-card${index}').setContent(t('greeting')) %>`,
      [`blocks/b-card${index}/b-card${index}.css`]: `.b-card${index} { padding: 0 }`,
    });
  }
  return files;
}

export const FEATURE_OPTIONS = { lang: { default: 'en', available: ['en', 'ru'] } };
export const FEATURE_PAGE = { path: '/module0/item/1', pattern: /<link [^>]*\.css.*class="b-card0">Welcome</s };
