import { matryoshka } from 'koa-matryoshka';
import { Engine } from 'koa-matryoshka/engine';

export const page: string = new Engine({ templates: 'tpl' }).renderSync('page');
export const mail: Promise<string> = matryoshka().render('page');
