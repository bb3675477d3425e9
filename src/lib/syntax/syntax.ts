import { Eta, type EtaConfig } from 'eta';
import { MatryoshkaError } from '../error.js';
import { checkKeys } from '../spelling.js';

export type EtaOptions = Partial<Omit<EtaConfig, 'views' | 'plugins'>>;

/** How tags are written, and whether they print exactly what Eta prints. */
export interface Syntax {
  readonly parser: Eta;
  readonly config: EtaConfig;
  readonly likeEta: boolean;
}

export function createSyntax(eta: boolean | EtaOptions = false): Syntax {
  const options = typeof eta === 'object' ? eta : {};
  const known = Object.keys(new Eta().config).filter((key) => key !== 'views' && key !== 'plugins');
  checkKeys('eta option', options, known);
  if (options.tags && !(options.tags[0] && options.tags[1])) {
    throw new MatryoshkaError('OPTION', 'eta.tags must be an opening and a closing delimiter');
  }
  // Eta's `debug` only adds line numbers, in quadratic time.
  const parser = new Eta({ ...(eta ? options : { autoTrim: false }), debug: false });
  return { parser, config: parser.config, likeEta: Boolean(eta) };
}
