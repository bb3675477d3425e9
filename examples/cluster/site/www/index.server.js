import { action } from 'koa-matryoshka';
import { readHeadline } from '../database.js';

// The template calls it inside `cache()`, so a hit reads nothing.
export default action({ get: () => ({ readHeadline }) });
