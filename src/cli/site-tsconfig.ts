/** What `init` writes, and what `--types` takes for a site that has no `tsconfig.json`. */
export const TSCONFIG = {
  compilerOptions: {
    target: 'es2023',
    module: 'preserve',
    types: ['node'],
    strict: true,
    allowJs: true,
    allowImportingTsExtensions: true,
    noUncheckedSideEffectImports: false,
    noEmit: true,
    skipLibCheck: true,
  },
  contentMappers: [{ package: 'koa-matryoshka' }],
  exclude: ['node_modules', 'dist'],
};
